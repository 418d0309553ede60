// Follows a split model's closed equations through time.
//
// They are not linear, so uniformisation does not serve. The classical Runge-Kutta method takes steps that
// are a share of the time so far, and short enough to be stable. Its outputs are kept at some of the steps,
// and read between those by cubics.
#pragma once

#include <memory>

#include "firerel/control.hpp"
#include "integrate/closure_equations.hpp"
#include "integrate/trajectory.hpp"

namespace firerel::integrate {

struct ClosureJob {
    Closure closure;
    double first_time, last_time;  ///< That are asked for: above 0, and finite.
    unsigned fineness = 0;         ///< Each one more cuts the steps' error, by up to four times.
};

struct ClosureCost {
    double equations, work, bytes;
};
ClosureCost closure_cost(const split::SplitModel& split, const split::Readout& readout, ClosureJob job);

struct Followed {
    std::unique_ptr<Trajectory> trajectory;  ///< Only a finer job can tell its error.
    std::size_t steps;
};
Followed follow_closure(const split::SplitModel& split, const split::Readout& readout, ClosureJob job,
                        Control& control);

}  // namespace firerel::integrate
