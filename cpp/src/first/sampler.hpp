// Draws failures of a plant, each with a whole history around it. A history with N failures is drawn N times
// as often as it occurs, so it counts as 1 / N of a first failure and the rest of a repeat.
//
// One "history" of the tally is a group: a time in each of some strata, and a batch of failures at each time,
// which share its pass over the diagram. Its scores, by time, are
//   failures:    an estimate of the expected number of failures that are not the first;
//   weight:      the root of the sum of its draws' squared weights;
//   probability: with causes, an estimate of the unreliability, which the causes divide;
//   rate:        in a job for rates only, the share of the failures just then that are not the first.
#pragma once

#include "first/plant.hpp"
#include "simulate/job.hpp"

namespace firerel::first {

/// The times of failures are drawn in proportion to these straight pieces.
struct Proposal {
    std::vector<double> times, values;
    double draws = 0;  ///< About how many will be needed. It sets the size of a batch.
};

/// The plant and the proposal must outlive it.
simulate::Subject failure_subject(const Plant& plant, const Proposal& proposal, const Control& control);

/// The answer to a task of such a subject, given the bytes after its header.
std::string answer_first_failures(std::string_view rest, Control& control);

}  // namespace firerel::first
