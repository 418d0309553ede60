// The one list of each plain struct's fields. Archiving, the keys of like parts, the search for symmetry and
// the bindings all read it.
#pragma once

#include <tuple>

#include "firerel/state_event.hpp"
#include "model/system.hpp"

/// Defines `members(Type&)`, which ties the fields. It does not compile unless there is a name for each. Use
/// it in the type's own namespace, where argument-dependent lookup finds it.
// NOLINTBEGIN(bugprone-macro-parentheses): a type cannot stand in brackets.
#define FIREREL_MEMBERS(Type, ...)     \
    inline auto members(Type& whole) { \
        auto& [__VA_ARGS__] = whole;   \
        return std::tie(__VA_ARGS__);  \
    }
// NOLINTEND(bugprone-macro-parentheses)

namespace firerel {

FIREREL_MEMBERS(Law, family, parameters, hazard_factor)
FIREREL_MEMBERS(Component, life, repair, dormancy, initial, susceptible, detected, defect, replace_at,
                repair_cost, replacement_cost, transient)
FIREREL_MEMBERS(Gate, type, inputs, k, exclusive, late)
FIREREL_MEMBERS(Dependency, trigger, dependents, probability, shares_detection)
FIREREL_MEMBERS(Restriction, type, inputs)
FIREREL_MEMBERS(LoadRule, when, on, factor)
FIREREL_MEMBERS(Crew, count, serves)
FIREREL_MEMBERS(Costs, downtime, failure)
FIREREL_MEMBERS(System, model, module)
FIREREL_MEMBERS(Event, process, target, speed, weight)
FIREREL_MEMBERS(Outcome, failed, causes)
FIREREL_MEMBERS(StateEventModel, laws, events, first_event, initial, forgotten, outcomes, outcome, causes)

// These two go without the names, so that like parts are equal.
inline auto members(Schedule& schedule) {
    auto& [action, every, on, first, finds, cost, renews_all, name] = schedule;
    return std::tie(action, every, on, first, finds, cost, renews_all);
}

inline auto members(Model& model) {
    auto& [components, gates, dependencies, restrictions, load, crews, top, names, schedules, costs] = model;
    return std::tie(components, gates, dependencies, restrictions, load, crews, top, schedules, costs);
}

}  // namespace firerel
