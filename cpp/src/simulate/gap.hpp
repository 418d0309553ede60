// Samples the states in which two bounding diagrams disagree, and counts those in which the circuit holds.
//
// The states are drawn with their exact probabilities, given that they lie in the gap. So all have the same
// weight and the count is binomial, however rare the gap is. A block of states is drawn at once, one to a
// bit: first every variable by its own probability, then those on each state's path down both diagrams. One
// pass over the circuit then evaluates the block.
#pragma once

#include "boolean/bracket.hpp"

namespace firerel::simulate {

/// The states of the gap. All must outlive a sample.
struct Gap {
    const boolean::Circuit& circuit;
    const boolean::Bracket& bracket;
    std::span<const boolean::Chance> variables;
    std::span<const double> values;  ///< Of the bracket, for these variables.
};

struct GapTally {
    std::uint64_t states = 0, hits = 0;
    std::uint64_t work = 0;  ///< In the units of `Tally::work`.
    /// By variable: the hits in which it is true. They are counted only if this has been given its size.
    std::vector<std::uint64_t> hits_with;

    double share() const { return states == 0 ? 0 : static_cast<double>(hits) / static_cast<double>(states); }
};

/// Draws until the tally has `states` or a few more. The result does not depend on the number of threads.
void sample_gap(const Gap& gap, std::uint64_t seed, std::uint64_t campaign, double states, GapTally& tally,
                Control& control);

/// From a share that was seen to the far end of Wilson's 95% interval. It is above 0 even if all states
/// agree.
double share_error(double share, double states);

}  // namespace firerel::simulate
