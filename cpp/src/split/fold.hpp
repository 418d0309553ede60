// Makes the phases of some clocks part of the states, so that a method which approximates axes has those
// exact.
#pragma once

#include <vector>

#include "split/split_model.hpp"

namespace firerel::split {

/// At least the states and events that `fold` would make.
double folded_size(const SplitModel& split, const Axes& axes, const std::vector<bool>& is_folded);

/// `is_folded` is by process. Those get the law of rate 1, and their phases' rates and starting weights go
/// into the events' speeds and weights, which may so be negative. The outcomes stay the same.
StateEventModel fold(const SplitModel& split, const Axes& axes, const std::vector<bool>& is_folded);

}  // namespace firerel::split
