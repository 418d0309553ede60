#include "integrate/kernel_slices.hpp"
#include "integrate/kernel_tiles.hpp"

const firerel::integrate::Kernels firerel::integrate::kAvx512Kernels{step_tiles<8>, step_slices<8>,
                                                                     read_segments<8>};
