// GMRES over the multilevel cycle.
#pragma once

#include "implicit/multilevel.hpp"

namespace firerel::implicit {

/// Makes `next` orthogonal to the orthonormal `basis`, and returns what it held of each column.
Vector orthogonalise(const Eigen::Ref<const Matrix>& basis, Eigen::Ref<Vector> next);

/// Eigen's own GMRES has neither a norm by cell nor an estimate of the error, as opposed to the residual.
class Gmres {
public:
    static constexpr Index kRestart = 30;

    /// Improves x until its error is within `tolerance` times `scale` in every cell, or it stops improving.
    /// Returns the error in those units.
    double solve(Multilevel& multilevel, Vector& x, const Vector& b, const Vector& scale, double tolerance);

private:
    Vector correction(Multilevel& multilevel, const Vector& residual, const Vector& scale,
                      const Vector& steady, double reduction);

    Matrix basis_;
    double gap_ = 0.5;  // The least ratio of residual to error seen, in this solve or an earlier one.
};

}  // namespace firerel::implicit
