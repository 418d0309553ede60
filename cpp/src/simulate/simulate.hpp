// Monte Carlo simulation with the exact laws. docs/simulation.md describes the methods and their intervals.
//
// The result depends on the model and the request alone, never on the threads, the memory or the clock.
#pragma once

#include "firerel/solve.hpp"
#include "model/system.hpp"
#include "simulate/budget.hpp"

namespace firerel::simulate {

/// Each failure is scored at every later time, so more would leave no work for the histories.
inline constexpr std::size_t kMostTimes = 20000;

/// Runs until `rtol` holds at 95% confidence or `effort` is spent. Throws InputError for a tabulated law, and
/// LimitError if one history of the mission is too long to simulate.
Sampled run(const System& system, NodeId target, const Request& request, Control& control);

/// Whether it has such a law.
bool refuses(const System& system);

/// The model must be valid. A state is failed if its outcome has any bit of `failed` set.
Sampled run(const StateEventModel& model, const Request& request, Control& control);

}  // namespace firerel::simulate
