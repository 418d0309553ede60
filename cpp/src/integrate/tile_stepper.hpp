// The matrix-free stepper.
#pragma once

#include "integrate/stepper.hpp"

namespace firerel::integrate {

StepperCost tile_stepper_cost(const split::SplitModel& split);

std::unique_ptr<Stepper> make_tile_stepper(const split::SplitModel& split, const split::Readout& readout,
                                           StepWeights weights, Control& control);

}  // namespace firerel::integrate
