#include "integrate/kernel_body.hpp"

void firerel::integrate::step_avx2(const Chunk& chunk, const double* x, double* y, double* outputs) {
    step<4>(chunk, x, y, outputs);
}
