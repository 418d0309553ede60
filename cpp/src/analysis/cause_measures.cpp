#include "analysis/cause_measures.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "model/calendar.hpp"
#include "model/lone_component.hpp"

namespace firerel::analysis {
namespace {

/// The integral of density * others over a panel. The cause's own rise is known exactly, so only the others'
/// departure from their middle value goes through the rule: that tames a density that is infinite at 0.
Integral competing_share(const double* probability, const double* density, const double* others,
                         double width) {
    const double middle = others[kPanelPoints / 2];
    const double rise = probability[kPanelPoints - 1] - probability[0];
    PanelValues own{};
    PanelValues survival{};
    PanelValues departure{};
    for (std::size_t point = 0; point < kPanelPoints; ++point) {
        own[point] = density[point];
        survival[point] = others[point];
        departure[point] = density[point] * (others[point] - middle);
    }
    const Integral integral = gauss_kronrod(departure, width);
    const double unseen = std::abs(rise - gauss_kronrod(own, width).value);
    return {rise * middle + integral.value, integral.error +
                                                unseen * std::abs(survival.front() - survival.back()) +
                                                std::abs(rise) * hidden_jump(survival)};
}

}  // namespace

CauseMeasures::CauseMeasures(const plan::Plan& plan, std::span<const std::unique_ptr<PartSolver>> parts)
    : plan_(&plan), parts_(parts) {
    for (const NodeId node : plan.lone) causes_.push_back({node});
    last_failures_ = plan.lone;
    for (const auto& part : parts) {
        std::set<NodeId> nodes(part->last_failures().begin(), part->last_failures().end());
        nodes.erase(kNone);
        last_in_part_.emplace_back(nodes.begin(), nodes.end());
    }
    for (const plan::Instance& instance : plan.instances) {
        for (const NodeId node : last_in_part_[instance.part])
            last_failures_.push_back(instance.components[node]);
        for (std::vector<NodeId> cause : parts[instance.part]->causes()) {
            for (NodeId& node : cause) node = instance.components.empty() ? node : instance.components[node];
            std::ranges::sort(cause);
            causes_.push_back(std::move(cause));
        }
    }
}

CauseMeasures::Risk CauseMeasures::risk_of(std::size_t part, const Curves& curves) const {
    const std::size_t points = grid_->points.size();
    const std::size_t causes = parts_[part]->causes().size();
    const std::vector<NodeId>& lasts = last_in_part_[part];
    const std::span<const NodeId> last_of = parts_[part]->last_failures();
    const std::vector<double> zeros((causes + lasts.size()) * points);
    Risk risk{causes, lasts.size(), std::vector<double>(points), zeros, zeros};
    for (std::size_t index = 0; index < curves.outcomes; ++index) {
        const Outcome& outcome = parts_[part]->outcomes()[index];
        if ((outcome.failed & 1) == 0) {
            for (std::size_t point = 0; point < points; ++point)
                risk.survival[point] += curves.at(point, kProbability, index);
            continue;
        }
        const auto add_to = [&](std::size_t row, double share) {
            for (std::size_t point = 0; point < points; ++point) {
                risk.probability[row * points + point] += share * curves.at(point, kProbability, index);
                if (curves.fields > kEntering)
                    risk.density[row * points + point] += share * curves.at(point, kEntering, index);
            }
        };
        // A failure without causes is the worst case of unexplored states: it could be any cause.
        for (std::size_t row = 0; row < causes + lasts.size() && outcome.causes.empty(); ++row)
            add_to(row, 1);
        for (const std::uint32_t cause : outcome.causes)
            add_to(cause, 1 / static_cast<double>(outcome.causes.size()));
        if (index < last_of.size() && last_of[index] != kNone)
            add_to(causes + (std::ranges::lower_bound(lasts, last_of[index]) - lasts.begin()), 1);
    }
    return risk;
}

std::vector<const CauseMeasures::Risk*> CauseMeasures::all_risks() const {
    std::vector<const Risk*> risks;
    risks.reserve(lone_risks_.size() + plan_->instances.size());
    for (const Risk& risk : lone_risks_) risks.push_back(&risk);
    for (const plan::Instance& instance : plan_->instances) risks.push_back(&part_risks_[instance.part]);
    return risks;
}

Estimates CauseMeasures::compete(const std::vector<const Risk*>& risks) const {
    const std::size_t points = grid_->points.size();
    const std::size_t times = grid_->times();
    std::vector<double> later((risks.size() + 1) * points, 1);  // The survival of the risks from each one on.
    for (std::size_t index = risks.size() * points; index-- > 0;)
        later[index] = later[index + points] * risks[index / points]->survival[index % points];

    Estimates result{Numbers(series() * times), Numbers(series() * times)};
    std::vector<double> earlier(points, 1);
    std::vector<double> others(points);
    std::array<std::size_t, 2> next_numbers{0, causes_.size() * times};  // Of a cause, and of a last failure.
    for (std::size_t index = 0; index < risks.size(); ++index) {
        const Risk& risk = *risks[index];
        for (std::size_t point = 0; point < points; ++point) {
            others[point] = earlier[point] * later[(index + 1) * points + point];
            earlier[point] *= risk.survival[point];
        }
        for (std::size_t row = 0; row < (risk.causes + risk.last_failures) * points; row += points) {
            std::size_t& number = next_numbers[row < risk.causes * points ? 0 : 1];
            const bool starts_at_0 = grid_->panels() > 0 && grid_->points[times] <= just_after(0);
            Integral sum{starts_at_0 ? risk.probability[row + times] : 0};
            for (std::size_t time = 0, panel = 0; time < times; ++time, ++number) {
                for (; panel < grid_->panels_until[time] && risks.size() > 1; ++panel) {
                    const std::size_t first = grid_->first_point(panel);
                    const Integral piece =
                        competing_share(&risk.probability[row + first], &risk.density[row + first],
                                        &others[first], grid_->width(panel));
                    sum = {sum.value + piece.value, sum.error + piece.error};
                }
                result.value[number] = panel == 0 ? risk.probability[row + time] : sum.value;
                result.error[number] = sum.error + 1e-13 * std::abs(result.value[number]);
            }
        }
    }
    return result;
}

Estimates CauseMeasures::evaluate(const Grid& grid, std::span<const Curves* const> curves, Control& control) {
    grid_ = &grid;
    control.demand(static_cast<double>(4 * sizeof(double) * series() * grid.points.size()),
                   "The causes' curves", Remedy::fewer_times);
    lone_risks_.clear();
    for (const NodeId node : plan_->lone) {
        Risk& risk = lone_risks_.emplace_back(Risk{1, 1, {}, {}, {}});
        const Component& component = plan_->system.model.components[node];
        for (const double time : grid.points) {
            const Condition condition = lone_condition(component, time, true);
            risk.survival.push_back(condition.working);
            risk.probability.push_back(condition.failed);
            risk.density.push_back(condition.frequency);
        }
        // A failure from the start is not the end of a clock.
        for (std::size_t point = 0; point < grid.points.size(); ++point) {
            risk.probability.push_back(risk.probability[point] - component.initial);
            risk.density.push_back(risk.density[point]);
        }
        control.poll("Dividing among the causes");
    }
    part_risks_.clear();
    for (std::size_t part = 0; part < curves.size(); ++part)
        part_risks_.push_back(risk_of(part, *curves[part]));
    Estimates result = compete(all_risks());
    values_ = result.value;
    return result;
}

Numbers CauseMeasures::effect(std::size_t part, const Curves& changed) const {
    const Risk risk = risk_of(part, changed);
    std::vector<const Risk*> risks = all_risks();
    std::ranges::replace(risks, &part_risks_[part], &risk);
    return compete(risks).value - values_;
}

}  // namespace firerel::analysis
