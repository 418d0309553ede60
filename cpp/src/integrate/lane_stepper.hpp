// The generator as an explicit matrix over slices of like states (see lanes.hpp).
#pragma once

#include "integrate/stepper.hpp"

namespace firerel::integrate {

/// Null if too few states are alike for it to gain. It needs no more memory than the row stepper.
std::unique_ptr<Stepper> make_lane_stepper(const split::SplitModel& split, const split::Readout& readout,
                                           StepWeights weights, Control& control);

}  // namespace firerel::integrate
