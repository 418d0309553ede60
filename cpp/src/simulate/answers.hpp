// Writes estimates into a result. A position is one in the request's times, and a time one in the tally's.
#pragma once

#include <algorithm>

#include "firerel/solve.hpp"
#include "simulate/tally.hpp"

namespace firerel::simulate {

inline void set(Series& series, std::size_t position, Estimate estimate) {
    series.value[position] = estimate.value;
    series.error[position] = estimate.error;
}

/// No probability is above 1, though a sum of weights can be.
inline Estimate as_probability(Estimate estimate) {
    return {std::min(estimate.value, 1.0), std::min(estimate.error, 1.0)};
}

/// The error covers any pair of values within the two intervals. 0 / 0 is 0.
Estimate ratio(Estimate above, Estimate below);

/// Until `finish_causes`, the result's causes are in order of their components, after a first entry that
/// holds the bound on a cause that was not seen.
void begin_causes(Result& result);
/// No cause gets a smaller error than one that was not seen: its likeliest path may not have been.
void set_causes(Result& result, std::size_t position, const Tally& tally, std::size_t time,
                double unseen_error);
/// Puts the likeliest first.
void finish_causes(Result& result);

void set_states(Result& result, std::size_t position, const Tally& tally, std::size_t time,
                double more_error);

}  // namespace firerel::simulate
