// From a tally of a plant's failures to the probabilities and causes of a result.
#pragma once

#include <functional>

#include "simulate/answers.hpp"
#include "simulate/budget.hpp"

namespace firerel::first {

/// What a tally says of one time.
struct Reading {
    simulate::Estimate probability;  ///< With the error of the sampling alone.
    double exact_error;              ///< Of the curves and the quadrature.
    double unseen;                   ///< What a few draws weigh: so much may have been missed by all of them.
};
using Reader = std::function<Reading(const simulate::Tally&, std::size_t time)>;

/// Runs the campaign until it meets rtol, times the slack, or has spent `work`.
simulate::Sampled sample_by_time(simulate::Budget& budget, simulate::Campaign& campaign, const Reader& read,
                                 simulate::Slack slack, double work);

/// Sets the hazard from the density and the probability.
void add_hazard(Result& result);

}  // namespace firerel::first
