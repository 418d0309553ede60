// The exponential of a small generator.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace firerel {

/// exp(generator * time), for rows that sum to 0. It adds and multiplies non-negative numbers only, so that
/// tiny entries keep their relative accuracy.
inline Eigen::MatrixXd generator_exp(const Eigen::MatrixXd& generator, double time) {
    const Eigen::Index size = generator.rows();
    const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(size, size);
    const double jumps = std::min(-generator.diagonal().minCoeff() * time, 1e300);
    if (!(jumps > 0)) return Eigen::MatrixXd::Identity(size, size);
    const int squarings = std::max(0, std::ilogb(jumps) + 2);
    const double step_jumps = std::ldexp(jumps, -squarings);
    const Eigen::MatrixXd step = (generator / -generator.diagonal().minCoeff() + identity) * step_jumps;

    Eigen::MatrixXd sum = identity;
    Eigen::MatrixXd term = identity;
    for (int k = 1; (term.array() > 1e-17 * sum.array()).any(); ++k) {
        term = term * step / k;
        sum += term;
    }
    // Rescaling the rows supplies the factor exp(-jumps) and keeps rounding from compounding.
    for (int k = 0;; ++k) {
        sum.array().colwise() /= sum.rowwise().sum().array().eval();
        if (k == squarings) return sum;
        sum = sum * sum;
    }
}

}  // namespace firerel
