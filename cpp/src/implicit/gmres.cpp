#include "implicit/gmres.hpp"

#include <Eigen/Jacobi>
#include <algorithm>

namespace firerel::implicit {
namespace {

constexpr int kMaxRestarts = 40;
constexpr int kMaxStalls = 3;
constexpr double kRounding = 4 * kEpsilon;  // Of one cycle.
constexpr double kBestReduction = 1e-11;  // Past this, one basis would take in rounding as if it were a mode.

// Close to the least singular value of an upper triangle, by inverse iteration.
double least_gain(const Eigen::Ref<const Matrix>& triangle) {
    Vector probe = Vector::Ones(triangle.rows()).normalized();
    double gain = 1;
    for (int round = 0; round < 3; ++round) {
        probe = triangle.transpose().triangularView<Eigen::Lower>().solve(probe).normalized();
        probe = triangle.triangularView<Eigen::Upper>().solve(probe);
        gain = 1 / probe.norm();
        probe *= gain;
    }
    return gain;
}

}  // namespace

Vector orthogonalise(const Eigen::Ref<const Matrix>& basis, Eigen::Ref<Vector> next) {
    const double before = next.norm();
    Vector parts = basis.transpose() * next;
    next.noalias() -= basis * parts;
    if (next.norm() < 0.1 * before) {
        const Vector rest = basis.transpose() * next;
        next.noalias() -= basis * rest;
        parts += rest;
    }
    return parts;
}

Vector Gmres::correction(Multilevel& multilevel, const Vector& residual, const Vector& scale,
                         const Vector& steady, double reduction) {
    basis_.resize(residual.size(), kRestart + 1);
    Matrix triangle = Matrix::Zero(kRestart + 1, kRestart);
    Vector left = Vector::Zero(kRestart + 1);
    std::vector<Eigen::JacobiRotation<double>> rotations(kRestart);
    const double start = left[0] = residual.norm();
    basis_.col(0) = residual / start;
    const Vector nothing = Vector::Zero(residual.size());
    Vector image;
    Index size = 0;
    while (size < kRestart && std::abs(left[size]) > reduction * start) {
        image = basis_.col(size).cwiseProduct(scale);
        multilevel.cycle(image, nothing);
        // The cycle's image spans the same space as the residual's, and is further from the basis.
        auto next = basis_.col(size + 1);
        next = -image.cwiseQuotient(scale);
        if (steady.size() > 0) next += steady * steady.dot(basis_.col(size));
        auto column = triangle.col(size);
        column.head(size + 1) = orthogonalise(basis_.leftCols(size + 1), next);
        column[size] += 1;
        column[size + 1] = next.norm();
        if (column[size + 1] > 0) next /= column[size + 1];
        for (Index k = 0; k < size; ++k) column.applyOnTheLeft(k, k + 1, rotations[k].adjoint());
        rotations[size].makeGivens(column[size], column[size + 1]);
        column.applyOnTheLeft(size, size + 1, rotations[size].adjoint());
        left.applyOnTheLeft(size, size + 1, rotations[size].adjoint());
        ++size;
    }
    const auto used = triangle.topLeftCorner(size, size);
    gap_ = std::min(gap_, least_gain(used));
    return basis_.leftCols(size) * used.triangularView<Eigen::Upper>().solve(left.head(size));
}

double Gmres::solve(Multilevel& multilevel, Vector& x, const Vector& b, const Vector& scale,
                    double tolerance) {
    double least_norm = kInfinity;
    for (int restart = 0, stalls = 0;; ++restart) {
        Vector next = x;
        multilevel.cycle(next, b);
        const Vector residual = (next - x).cwiseQuotient(scale);
        if (!residual.allFinite()) return kInfinity;
        const double worst = residual.lpNorm<Eigen::Infinity>();
        const double noise = kRounding * next.cwiseQuotient(scale).lpNorm<Eigen::Infinity>();
        const double goal = std::max(tolerance * gap_, noise);
        const double norm = residual.norm();
        if (norm > 0.7 * least_norm) stalls += worst < 100 * noise ? kMaxStalls : 1;
        least_norm = std::min(least_norm, norm);
        if (worst <= goal || stalls >= kMaxStalls || restart == kMaxRestarts) {
            x = next;
            return std::max(worst, noise / 4) / gap_;
        }
        const double reduction = std::max(0.3 * goal / worst, kBestReduction);
        // With no supply, any multiple of the answer solves the system. Unless that direction is pinned,
        // rounding passes for a mode that never decays, and the correction cancels x itself.
        const Vector steady = b.isZero(0) ? x.cwiseQuotient(scale).normalized() : Vector();
        x += correction(multilevel, residual, scale, steady, reduction).cwiseProduct(scale);
    }
}

}  // namespace firerel::implicit
