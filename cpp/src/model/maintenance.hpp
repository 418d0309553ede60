// What a model's maintenance touches. docs/maintenance-rules.md gives the rules in words.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "firerel/model.hpp"

namespace firerel {

/// Its actions fall on known dates. Any other schedule has a clock, which ties its components together.
inline bool is_dated(const Schedule& schedule) { return schedule.every.family == Family::fixed; }

inline bool has_age_limit(const Component& component) { return std::isfinite(component.replace_at); }

/// Without a repair or an age limit, a revealed failure waits for an inspection just as a hidden one does.
inline bool can_hide(const Component& component) {
    return component.detected < 1 && (component.repair || has_age_limit(component));
}

/// Whether it does more than fail and be repaired, even with no schedule.
inline bool has_own_upkeep(const Component& component) {
    return component.defect || has_age_limit(component) || can_hide(component);
}

/// By component: whether it has its own upkeep, or a schedule lists it.
std::vector<bool> maintained_components(const Model& model);
bool is_maintained(const Model& model);
/// Whether something is done at fixed times: by a dated schedule, or at an age limit.
bool has_dates(const Model& model);

/// The component with the schedules that list it, as a model of which it is the top event.
Model alone(const Model& model, NodeId component);

/// The longest time between two scheduled replacements of the component, or before the first; maybe infinite.
double longest_service(const Model& model, NodeId component);

Schedule replacement_every(double period, std::vector<NodeId> on = {});

/// For messages, such as "inspection 'proof_test'".
std::string describe(const Schedule& schedule);

/// What a step costs.
struct Bill {
    double repairs = 0, replacements = 0;
};

}  // namespace firerel
