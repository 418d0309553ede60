#include "analysis/cause_measures.hpp"

#include <algorithm>
#include <cmath>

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
    for (const plan::Instance& instance : plan.instances) {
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
    Risk risk{causes, std::vector<double>(points), std::vector<double>(causes * points),
              std::vector<double>(causes * points)};
    std::vector<std::uint32_t> every_cause(causes);
    std::iota(every_cause.begin(), every_cause.end(), 0);
    for (std::size_t index = 0; index < curves.outcomes; ++index) {
        const Outcome& outcome = parts_[part]->outcomes()[index];
        if ((outcome.failed & 1) == 0) {
            for (std::size_t point = 0; point < points; ++point)
                risk.survival[point] += curves.at(point, kProbability, index);
            continue;
        }
        // A failure without causes is the worst case of unexplored states: it could be any cause.
        const double share = 1 / static_cast<double>(std::max<std::size_t>(outcome.causes.size(), 1));
        for (const std::uint32_t cause : outcome.causes.empty() ? every_cause : outcome.causes) {
            for (std::size_t point = 0; point < points; ++point) {
                risk.probability[cause * points + point] += share * curves.at(point, kProbability, index);
                if (curves.fields > kEntering)
                    risk.density[cause * points + point] += share * curves.at(point, kEntering, index);
            }
        }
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

    Estimates result{Numbers(causes_.size() * times), Numbers(causes_.size() * times)};
    std::vector<double> earlier(points, 1);
    std::vector<double> others(points);
    std::size_t number = 0;
    for (std::size_t index = 0; index < risks.size(); ++index) {
        const Risk& risk = *risks[index];
        for (std::size_t point = 0; point < points; ++point) {
            others[point] = earlier[point] * later[(index + 1) * points + point];
            earlier[point] *= risk.survival[point];
        }
        for (std::size_t row = 0; row < risk.causes * points; row += points) {
            const bool starts_at_0 = grid_->panels() > 0 && grid_->points[times] == 0;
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
    control.require(static_cast<double>(4 * sizeof(double) * causes_.size() * grid.points.size()),
                    "The causes' curves", "Ask for fewer times, or raise --max-memory.");
    lone_risks_.clear();
    for (const NodeId node : plan_->lone) {
        Risk& risk = lone_risks_.emplace_back(Risk{1, {}, {}, {}});
        for (const double time : grid.points) {
            const Condition condition = lone_condition(plan_->system.model.components[node], time, true);
            risk.survival.push_back(condition.working);
            risk.probability.push_back(condition.failed);
            risk.density.push_back(condition.frequency);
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
