#include "integrate/kernel_body.hpp"

void firerel::integrate::step_avx512(const Chunk& chunk, const double* x, double* y, double* outputs) {
    step<8>(chunk, x, y, outputs);
}
