// How an answer moves with the speed of every process, from one backward solve.
//
// The answer is a weighted sum of the terms V(k) of a series (see ellipse.hpp). The transposed recurrence,
// run from the last term to the first, gives B(k): what a unit of mass in each cell of V(k) is worth to the
// answer. A flow of rate r from cell i to cell j then adds r V(k)[i] (B(k + 1)[j] - B(k + 1)[i]) / up to the
// derivative by its process. The terms are needed in reverse, so the forward walk is kept at checkpoints and
// repeated between them (Griewank and Walther, Evaluating Derivatives, 2008, chapter 12).
#pragma once

#include <span>
#include <vector>

#include "firerel/control.hpp"
#include "split/readout.hpp"
#include "split/split_model.hpp"

namespace firerel::integrate {

struct SpeedSlopes {
    std::vector<double> by_process;  ///< The derivatives by the logarithm of its speed.
    std::vector<double> errors;      ///< Theirs, by process.
};

/// The answer is the sum of the outcomes' probabilities at `time`, each times its `worth`. Final states must
/// have no cells. The errors are how far the backward solve's answer is from the forward one's.
/// Throws LimitError if the memory will not do.
SpeedSlopes speed_slopes(const split::SplitModel& split, const split::Readout& readout,
                         std::span<const double> worth, double time, double tolerance, Control& control);

}  // namespace firerel::integrate
