// Draws failures of a plant that has coupled parts.
//
// One "history" of the tally is a group: a fresh pool of each part's histories, and one pass over the cells
// of time, in which the pools' means serve as the parts' curves. The frequency is linear in each part's law,
// so it has the right mean. Failures drawn in each cell then correct it for those that are not the first, and
// for the ties between one part's variables. The group's scores, by time, are
//   failures:    an estimate of the unreliability, less its value at time 0;
//   roughness:   what the frequency gains from cells twice as wide, and from the curves' rough twins;
//   undecided:   the frequency's integral for the draws that ask a pool for what it has never met;
//   rate:        an estimate of the density;
//   probability: with causes, another estimate of the unreliability, which the causes divide;
// A trial also scores the frequency's integral times means over the draws:
//   weight:      of the square of the weight for ties, less 1;
//   residual:    of that weight's square, for the failures that are not the first;
//   cause:       of 1 for the draws that need just these of a part's variables true. The key is the place
//                in `Pooling::parts`, then the variables' bits in two halves.
#pragma once

#include "first/plant.hpp"
#include "first/pooling.hpp"

namespace firerel::first {

/// A job's `controls`.
struct GroupSizes {
    std::vector<double> histories;  ///< By era, then by part.
    /// By time: the failures to draw for each unit of expected failures up to it. Empty in a trial, which
    /// draws a few in each cell.
    std::vector<double> draws;
    double thinning = 1;  ///< Only one in so many gets a history. The others serve to weigh the ties.

    std::vector<double> controls() const;
};

/// The plant and the pooling must outlive it.
simulate::Subject coupled_subject(const Plant& plant, const Pooling& pooling, const Control& control);

/// The answer to a task of such a subject, given the bytes after its header.
std::string answer_coupled_failures(std::string_view rest, Control& control);

}  // namespace firerel::first
