// Integration by uniformisation: the outputs after k jumps of a Poisson clock, weighted by the chance of k
// jumps. One pass serves every time up to the last.
#pragma once

#include <memory>

#include "integrate/ellipse.hpp"
#include "integrate/trajectory.hpp"

namespace firerel::integrate {

struct Accuracy {
    double tolerance;  ///< Relative to each output at the last time, however small that is.
    bool rates;        ///< Hold the flows to it too, and not only their integrals and the masses.
};

struct UniformisationCost {
    double steps, work, bytes;
};

UniformisationCost uniformisation_cost(const split::SplitModel& split, const split::Readout& readout,
                                       double last_time);

struct Uniformised {
    std::unique_ptr<Trajectory> trajectory;
    std::size_t steps;
    Ellipse ellipse;  ///< Of the series that served.
};

Uniformised uniformise(const split::SplitModel& split, const split::Readout& readout, double last_time,
                       Accuracy accuracy, Control& control);

}  // namespace firerel::integrate
