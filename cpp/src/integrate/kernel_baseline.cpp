#include "integrate/kernel_slices.hpp"
#include "integrate/kernel_tiles.hpp"

const firerel::integrate::Kernels firerel::integrate::kBaselineKernels{step_tiles<2>, step_slices<2>,
                                                                       read_segments<2>};
