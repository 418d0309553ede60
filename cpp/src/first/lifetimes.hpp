// The mean time to failure of independent components, from histories that are drawn a stretch at a time and
// replayed.
#pragma once

#include "first/plant.hpp"
#include "simulate/budget.hpp"

namespace firerel::first {

enum class Lifetimes {
    /// For hidden failures that pile up until the system fails. Its life then varies little, but no two
    /// histories pass through the same states, which slows the general simulator.
    plain,
    /// With the control variate of exposure.hpp, for short outages that meet by chance.
    steadied,
};

/// The plant has a `settling_reach`. Nothing unless it surely fails, and soon enough to be followed.
std::optional<simulate::Sampled> estimate_by_lifetimes(const Plant& plant, Lifetimes kind,
                                                       const Request& request, simulate::Slack slack,
                                                       Control& control);

/// The answer to one of its tasks, given the bytes after the header.
std::string answer_lifetimes(std::string_view rest, Control& control);

}  // namespace firerel::first
