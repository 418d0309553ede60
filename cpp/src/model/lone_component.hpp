// A component that depends on nothing else, by its exact laws.
#pragma once

#include "firerel/model.hpp"

namespace firerel {

struct Condition {
    double failed, working;  ///< Probabilities; neither is formed as 1 minus the other.
    double frequency = 0;    ///< Of failures.
    double slope = 0;        ///< Of `failed`.
};

/// Whether `lone_condition` serves a component that no schedule lists: without upkeep, and without repair or
/// with exponential life and repair.
bool has_closed_form(const Component& component);

/// `time` may be infinite. A table must hold it. Gives the rates only `with_rates`.
Condition lone_condition(const Component& component, double time, bool with_rates = false);

}  // namespace firerel
