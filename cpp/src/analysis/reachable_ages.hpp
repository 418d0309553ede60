// How far each clock of a model gets in a mission.
#pragma once

#include <vector>

#include "firerel/control.hpp"
#include "firerel/state_event.hpp"
#include "phase/ages.hpp"

namespace firerel::analysis {

/// By process, for results wanted between two times. The focus is a guess: a poor one costs phases, not
/// accuracy.
/// `longest` is empty, or by process the longest time for which its clock is left to run.
std::vector<phase::Ages> reachable_ages(const StateEventModel& model, double first_time, double last_time,
                                        Control& control, std::span<const double> longest = {});

}  // namespace firerel::analysis
