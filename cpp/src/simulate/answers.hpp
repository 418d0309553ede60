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

/// From the time down and the failures in a mission of that length. The probability must have been set.
void set_uptime(Result& result, std::size_t position, double length, Estimate down, Estimate failures);
/// For a long run in which failures go on.
void set_long_run_uptime(Uptime& uptime, std::size_t position, Estimate down, Estimate frequency);
/// From whole histories. If one was cut off, there is no estimate.
void set_mean_time(Result& result, const Tally& tally);

void begin_costs(Result& result, std::size_t times);
/// `amount` is the sum before that time or, if the time is infinite, the rate.
void set_cost(CostSeries& cost, std::size_t position, double time, Estimate amount);

/// Makes room for the causes of a result whose probability has its size.
void begin_causes(Result& result);
/// Sets the causes, the other causes and the last failures at one position. None gets a smaller error than
/// `unseen_error`, that of one which was not seen: its likeliest path may not have been.
void set_causes(Result& result, std::size_t position, const Tally& tally, std::size_t time,
                double unseen_error);
/// Puts the likeliest first.
void finish_causes(Result& result);
/// The largest error of a cause, of the other causes or of a last failure.
double largest_cause_error(const Tally& tally, std::size_t time);

/// Calls `visit` on the series of every cause and last failure, and on that of the other causes.
template <class Visit>
void for_each_share(Result& result, const Visit& visit) {
    for (CauseSeries& cause : result.causes) visit(cause.probability);
    for (CauseSeries& last : result.last_failures) visit(last.probability);
    visit(result.other_causes);
}

void set_states(Result& result, std::size_t position, const Tally& tally, std::size_t time,
                double more_error);

}  // namespace firerel::simulate
