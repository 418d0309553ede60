// The generator as an explicit matrix, for models whose blocks are too small for tiles.
#pragma once

#include "integrate/stepper.hpp"

namespace firerel::integrate {

StepperCost row_stepper_cost(const split::SplitModel& split);

std::unique_ptr<Stepper> make_row_stepper(const split::SplitModel& split, const split::Readout& readout,
                                          StepWeights weights, Control& control);

}  // namespace firerel::integrate
