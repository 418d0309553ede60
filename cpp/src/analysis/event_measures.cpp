#include "analysis/event_measures.hpp"

namespace firerel::analysis {

EventMeasures::EventMeasures(const plan::Plan& plan, std::span<const std::unique_ptr<PartSolver>> parts,
                             std::span<const NodeId> events, Kind kind, boolean::Patience patience,
                             Control& control)
    : plan_(&plan),
      kind_(kind),
      formula_(make_formula(plan, parts, events)),
      diagram_(formula_.formula, control, patience),
      selector_of_(plan.lone.size(), kNone) {
    for (const std::vector<Selector>& selectors : formula_.selectors)
        first_selector_.push_back(first_selector_.back() + static_cast<std::uint32_t>(selectors.size()));
    for (const plan::Instance& instance : plan.instances) {
        for (std::uint32_t own = first_selector_[instance.part]; own < first_selector_[instance.part + 1];
             ++own)
            selector_of_.push_back(own);
    }
    formula_.formula.gates = {};
}

std::size_t EventMeasures::points() const {
    return kind_ == Kind::at_times ? grid_->times() : grid_->points.size();
}

std::vector<boolean::Chance> EventMeasures::chances_at(std::size_t point) const {
    std::vector<boolean::Chance> chances;
    const double time = kind_ == Kind::integrals_of_a_cycle ? kInfinity : grid_->points[point];
    for (const Condition& condition : formula_.conditions(*plan_, curves_, point, time, false))
        chances.push_back({condition.failed, condition.working});
    return chances;
}

Estimates EventMeasures::assemble(const std::vector<double>& values) const {
    Estimates result{Numbers(series() * grid_->times()), Numbers(series() * grid_->times())};
    for (std::size_t event = 0; event < series(); ++event) {
        fill_series(*grid_, event, is_integral(event), result,
                    [&](std::size_t point) { return values[point * series() + event]; });
    }
    return result;
}

Estimates EventMeasures::evaluate(const Grid& grid, std::span<const Curves* const> curves, Control& control) {
    grid_ = &grid;
    curves_.assign(curves.begin(), curves.end());
    control.demand(static_cast<double>((first_selector_.back() + 2) * points() * series() * sizeof(double)),
                   "The events' curves", Remedy::fewer_times);
    std::vector<double> values;
    values.reserve(points() * series());
    for (std::size_t point = 0; point < points(); ++point) {
        control.poll("Combining the parts");
        for (const boolean::Chance chance : diagram_.evaluate_roots(chances_at(point)))
            values.push_back(chance.yes);
    }
    Estimates result = assemble(values);
    result.error += rounding_error(selector_of_.size()) * std::abs(result.value);
    return result;
}

void EventMeasures::prepare_effects(Control& control) {
    slopes_.resize(first_selector_.back() > 0 ? points() : 0);
    for (std::size_t point = 0; point < slopes_.size(); ++point)
        slopes_[point] =
            diagram_.root_slopes(chances_at(point), selector_of_, first_selector_.back(), control);
}

Numbers EventMeasures::effect(std::size_t part, const Curves& changed) const {
    std::vector<double> changes(points() * series());
    for (std::size_t index = 0; index < formula_.selectors[part].size(); ++index) {
        const Selector& selector = formula_.selectors[part][index];
        for (std::size_t point = 0; point < points(); ++point) {
            const double change =
                rise(selector.condition(*curves_[part], point), selector.condition(changed, point));
            const double* slopes = &slopes_[point][(first_selector_[part] + index) * series()];
            for (std::size_t event = 0; event < series(); ++event)
                changes[point * series() + event] += slopes[event] * change;
        }
    }
    return assemble(changes).value;
}

}  // namespace firerel::analysis
