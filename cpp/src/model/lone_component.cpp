#include "model/lone_component.hpp"

#include "firerel/error.hpp"
#include "model/distribution.hpp"
#include "model/maintenance.hpp"

namespace firerel {
namespace {

Condition from_table(const Law& law, double time) {
    for (std::size_t index = 0; index < law.parameters.size(); index += 2) {
        if (law.parameters[index] == time) return {law.parameters[index + 1], 1 - law.parameters[index + 1]};
    }
    throw InputError("a tabulated component has no value at time " + std::to_string(time));
}

Condition alternating(const Component& component, double time) {
    const double failure = Distribution(component.life).hazard(0);
    const double repair = Distribution(*component.repair).hazard(0);
    const double memory = std::exp(-(failure + repair) * time);
    const double settled = -std::expm1(-(failure + repair) * time) / (failure + repair);
    const double working = (1 - component.initial) * memory + repair * settled;
    return {component.initial * memory + failure * settled, working, failure * working,
            (failure * (1 - component.initial) - repair * component.initial) * memory};
}

}  // namespace

bool has_closed_form(const Component& component) {
    if (has_own_upkeep(component)) return false;
    if (!component.repair) return true;
    const Family life = component.life.family;
    return (life == Family::exponential || life == Family::never) &&
           component.repair->family == Family::exponential && component.susceptible == 1;
}

Condition lone_condition(const Component& component, double time, bool with_rates) {
    if (component.life.family == Family::table) return from_table(component.life, time);
    if (component.repair) return alternating(component, time);
    const Distribution life(component.life);
    const double hazard = life.cumulative_hazard(time);
    const double ended = -std::expm1(-hazard);
    const double exposed = (1 - component.initial) * component.susceptible;
    const double density = with_rates && exposed > 0 ? exposed * life.pdf(time) : 0;
    return {component.initial + exposed * ended,
            (1 - component.initial) * (1 - component.susceptible) +
                exposed * (ended < 0.5 ? 1 - ended : std::exp(-hazard)),
            density, density};
}

}  // namespace firerel
