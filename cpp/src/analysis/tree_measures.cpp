#include "analysis/tree_measures.hpp"

#include <algorithm>
#include <cmath>

#include "plan/simplify.hpp"

namespace firerel::analysis {
namespace {

// An enclosure's shares of rtol.
constexpr double kShareAlone = 0.98;
constexpr double kShareBesideInexactParts = 0.6;

}  // namespace

TreeMeasures::TreeMeasures(const plan::Plan& plan, std::span<const std::unique_ptr<PartSolver>> parts,
                           const Request& request, Control& control, bool may_enclose)
    : plan_(&plan),
      formula_(make_formula(plan, parts)),
      diagram_(formula_.formula, control, patience_for(request, may_enclose)),
      enclosure_rtol_(request.rtol * (std::ranges::all_of(parts, &PartSolver::is_exact)
                                          ? kShareAlone
                                          : kShareBesideInexactParts)),
      is_curve_(request.curve),
      first_selector_{0},
      gradient_(formula_.formula.variables) {
    for (const std::vector<Selector>& selectors : formula_.selectors)
        first_selector_.push_back(first_selector_.back() + selectors.size());
    formula_.formula.gates = {};
    if (const auto& rest = diagram_.rest()) enclosure_.emplace(*rest, request, diagram_.bytes(), control);
}

void TreeMeasures::report(Result& result) const {
    if (enclosure_) {
        enclosure_->report(result);
    } else if (diagram_.nodes() > 2) {
        result.notes.push_back("Combined them by a decision diagram of " +
                               plan::counted(diagram_.nodes(), "node") + ".");
    }
}

std::vector<double> TreeMeasures::gradient() {
    if (enclosure_) return {};
    diagram_.evaluate(chances_, gradient_);
    return gradient_;
}

void TreeMeasures::ask_for(std::vector<TreeFigure> quantities, bool is_periodic) {
    is_periodic_ = is_periodic;
    quantities_ = std::move(quantities);
    with_rates_ = std::ranges::any_of(quantities_, [](const TreeFigure& quantity) {
        return quantity.member == &Condition::frequency || quantity.member == &Condition::slope;
    });
}

void TreeMeasures::collect(const std::vector<double>& by_variable, double factor, double Slopes::* derivative,
                           std::size_t point) {
    std::size_t variable = plan_->lone.size();
    for (const plan::Instance& instance : plan_->instances) {
        for (std::size_t selector = first_selector_[instance.part];
             selector < first_selector_[instance.part + 1]; ++selector) {
            slopes_[selector * grid_->points.size() + point].*derivative += factor * by_variable[variable++];
        }
    }
}

/// The top's rate is the gradient times the variables' rates. Its derivative by a probability is the change
/// of the gradient in the direction of those rates.
double TreeMeasures::add_rate(double Condition::* rate, double Slopes::* derivative, std::size_t point) {
    double total = 0;
    double fastest = 0;
    for (std::size_t variable = 0; variable < conditions_.size(); ++variable) {
        const Condition& condition = conditions_[variable];
        if (condition.*rate == 0) continue;
        total += gradient_[variable] * condition.*rate;
        const double room = std::min(condition.failed, condition.working);
        if (room > 0) fastest = std::max(fastest, std::abs(condition.*rate) / room);
    }
    if (plan_->instances.empty() || !(fastest > 0 && std::isfinite(fastest) && std::isfinite(total)))
        return total;
    const double step = 1e-4 / fastest;
    std::vector<boolean::Chance> moved = chances_;
    for (std::size_t variable = 0; variable < moved.size(); ++variable) {
        moved[variable].yes += step * conditions_[variable].*rate;
        moved[variable].no -= step * conditions_[variable].*rate;
    }
    std::vector<double> gradient(moved.size());
    diagram_.evaluate(moved, gradient);
    for (std::size_t variable = 0; variable < moved.size(); ++variable)
        gradient[variable] -= gradient_[variable];
    collect(gradient, 1 / step, derivative, point);
    return total;
}

void TreeMeasures::read_point(std::size_t point) {
    conditions_ = formula_.conditions(*plan_, curves_, point, is_periodic_ ? kInfinity : grid_->points[point],
                                      with_rates_);
    chances_.clear();
    for (const Condition& condition : conditions_) chances_.push_back({condition.failed, condition.working});
}

/// From the last time back, since the numbers of a curve are held to its largest.
Estimates TreeMeasures::enclose() {
    Estimates result{Numbers(grid_->times()), Numbers(grid_->times())};
    enclosure_->begin_points();
    double absolute = 0;
    for (std::size_t left = grid_->times(); left > 0; --left) {
        const std::size_t point = left - 1;
        read_point(point);
        const std::vector<boolean::Chance> roots = diagram_.evaluate_roots(chances_);
        std::vector<double> by_root(plan_->instances.empty() ? 0 : roots.size());
        const auto [value, error] = enclosure_->estimate(roots, {enclosure_rtol_, absolute, left}, by_root);
        result.value[point] = value;
        result.error[point] = error;
        if (is_curve_) absolute = std::max(absolute, enclosure_rtol_ * value);
        if (by_root.empty()) continue;
        diagram_.pull_back(chances_, by_root, gradient_);
        collect(gradient_, 1, &Slopes::failed, point);
    }
    return result;
}

Condition TreeMeasures::evaluate_point(std::size_t point) {
    read_point(point);
    const bool needs_gradient = with_rates_ || !plan_->instances.empty();
    const boolean::Chance top =
        needs_gradient ? diagram_.evaluate(chances_, gradient_) : diagram_.evaluate(chances_);
    collect(gradient_, 1, &Slopes::failed, point);
    if (!with_rates_) return {top.yes, top.no};
    return {top.yes, top.no, add_rate(&Condition::frequency, &Slopes::frequency, point),
            add_rate(&Condition::slope, &Slopes::slope, point)};
}

Estimates TreeMeasures::assemble(const std::vector<Condition>& by_point) const {
    const std::size_t times = grid_->times();
    Estimates result{Numbers(quantities_.size() * times), Numbers(quantities_.size() * times)};
    for (std::size_t series = 0; series < quantities_.size(); ++series) {
        fill_series(*grid_, series, is_integral(series), result,
                    [&](std::size_t point) { return by_point[point].*quantities_[series].member; });
    }
    return result;
}

Estimates TreeMeasures::evaluate(const Grid& grid, std::span<const Curves* const> curves, Control& control) {
    grid_ = &grid;
    curves_.assign(curves.begin(), curves.end());
    control.demand(static_cast<double>(first_selector_.back() * grid.points.size() * sizeof(Slopes)),
                   "The parts' curves", Remedy::fewer_times);
    slopes_.assign(first_selector_.back() * grid.points.size(), {});
    const bool reads_panels = std::ranges::any_of(quantities_, &TreeFigure::is_integral);
    std::vector<Condition> by_point;
    for (std::size_t point = 0; !enclosure_ && point < (reads_panels ? grid.points.size() : grid.times());
         ++point) {
        if (point % 16 == 15 || gradient_.size() + diagram_.nodes() > 1000)
            control.poll("Combining the parts");
        by_point.push_back(evaluate_point(point));
    }
    Estimates result = enclosure_ ? enclose() : assemble(by_point);
    result.error += rounding_error(gradient_.size()) * std::abs(result.value);
    return result;
}

Numbers TreeMeasures::effect(std::size_t part, const Curves& changed) const {
    const bool reads_panels = std::ranges::any_of(quantities_, &TreeFigure::is_integral);
    std::vector<Condition> by_point(reads_panels ? grid_->points.size() : grid_->times(), {0, 0});
    for (std::size_t index = 0; index < formula_.selectors[part].size(); ++index) {
        const Selector& selector = formula_.selectors[part][index];
        for (std::size_t point = 0; point < by_point.size(); ++point) {
            const Slopes& slopes = slopes_[(first_selector_[part] + index) * grid_->points.size() + point];
            const Condition before = selector.condition(*curves_[part], point);
            const Condition after = selector.condition(changed, point);
            const double change = rise(before, after);
            by_point[point].failed += slopes.failed * change;
            by_point[point].working -= slopes.failed * change;
            by_point[point].frequency +=
                slopes.failed * (after.frequency - before.frequency) + slopes.frequency * change;
            by_point[point].slope += slopes.failed * (after.slope - before.slope) + slopes.slope * change;
        }
    }
    return assemble(by_point).value;
}

}  // namespace firerel::analysis
