#include "integrate/kernel_body.hpp"

void firerel::integrate::step_baseline(const Chunk& chunk, const double* x, double* y, double* outputs) {
    step<2>(chunk, x, y, outputs);
}
