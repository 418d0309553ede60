#include "integrate/kernel_slices.hpp"
#include "integrate/kernel_tiles.hpp"

const firerel::integrate::Kernels firerel::integrate::kAvx2Kernels{step_tiles<4>, step_slices<4>,
                                                                   read_segments<4>};
