// The mean time to failure of independent components, from plain histories that are drawn a stretch at a time
// and replayed. It serves where hidden failures pile up until the system fails: its life then varies little,
// but no two histories pass through the same states, which slows the general simulator.
#pragma once

#include "first/plant.hpp"
#include "simulate/budget.hpp"

namespace firerel::first {

/// The plant has a `settling_reach`. Nothing unless it surely fails, and soon enough to be followed.
std::optional<simulate::Sampled> estimate_by_lifetimes(const Plant& plant, const Request& request,
                                                       simulate::Slack slack, Control& control);

/// The answer to one of its tasks, given the bytes after the header.
std::string answer_lifetimes(std::string_view rest, Control& control);

}  // namespace firerel::first
