// The readings of a clock that a fit must serve.
#pragma once

#include <compare>
#include <vector>

#include "firerel/state_event.hpp"

namespace firerel::phase {

struct Ages {
    double
        focus;  ///< The earliest that is sure to matter: the CDF is matched in relative terms from here on.
    double highest;  ///< The highest that the clock can reach; may be infinite. 0 if the clock never runs.

    auto operator<=>(const Ages&) const = default;
};

/// By process, for results wanted between two times. The focus is a guess: a poor one costs phases, not
/// accuracy.
std::vector<Ages> reachable_ages(const StateEventModel& model, double first_time, double last_time);

}  // namespace firerel::phase
