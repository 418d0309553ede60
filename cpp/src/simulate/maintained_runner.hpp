// Plain histories of a model with maintenance or costs, by the step function and the true laws.
//
// The scores, by time, are the probability, the rate, the time down, the failures, and the cost by CostPart,
// with the total after the parts. In the long run each is a mean over a stretch, and
//   roughness: the time down in the stretch's first half less that in its second, over its length;
//   undecided: 1 if some clock had not forgotten its start when the stretch began.
#pragma once

#include "model/system.hpp"
#include "simulate/job.hpp"

namespace firerel::simulate {

/// A long-run job's `controls`. Its one time is that at which the stretch begins.
struct LongRunStretch {
    double half;                ///< Of its length.
    double jitter;              ///< Its start is put off by a random share of this.
    std::vector<double> needs;  ///< By component: how far its clocks must have run by then.

    std::vector<double> controls() const;
};

/// The system must outlive the maker and its runners.
RunnerMaker maintained_runners(const System& system, NodeId target);

}  // namespace firerel::simulate
