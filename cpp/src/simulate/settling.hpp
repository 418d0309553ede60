// When a fault tree's histories have forgotten their start.
#pragma once

#include "simulate/rules.hpp"

namespace firerel::simulate {

inline constexpr const char* kSettledNote =
    "Took the hazard as constant once every clock had forgotten its start.";

/// Whether chance cannot leave the system in one of several long runs. Errs towards false.
bool has_one_fate(const Model& model);

/// See `Rules::settling_time`.
double settling_time(const System& system, const Traits& traits);

}  // namespace firerel::simulate
