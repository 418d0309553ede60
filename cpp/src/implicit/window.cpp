#include "implicit/window.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <optional>

namespace firerel::implicit {
namespace {

constexpr Index kMaxDimension = WindowBuilder::kMaxDimension;
constexpr double kShift = WindowBuilder::kShiftTimesLength;  // Times here are shares of the window.
constexpr int kMaxHalvings = 2;
constexpr int kEarlyProbes = 12;
constexpr Index kCheckEvery = 3;
constexpr double kStiffest = 1e18;
constexpr double kLoosestSolve = 1e-4;

// The reduced state at the times 2^-k and 0.75 * 2^-k, latest first, for a start of 1.
struct Reduced {
    Propagator propagator;
    Matrix probes;
};

std::optional<Reduced> reduce(const Eigen::Ref<const Matrix>& hessenberg) {
    const Index size = hessenberg.rows();
    const Matrix rates = kShift * hessenberg.partialPivLu().solve(hessenberg - Matrix::Identity(size, size));
    if (!rates.allFinite() || rates.cwiseAbs().maxCoeff() > kStiffest) return std::nullopt;
    Reduced reduced{Propagator::of_matrix(rates, 1), Matrix::Zero(kMaxDimension, 2 * kEarlyProbes)};
    const Propagator& propagator = reduced.propagator;
    for (Index k = 0; k < kEarlyProbes; ++k) {
        const int halvings = static_cast<int>(k);
        for (const Index later : {0, 1}) {
            if (later == 1 && k > kMaxHalvings) continue;
            Vector x = Vector::Unit(size, 0);
            Vector integral;
            if (later == 0 && halvings < propagator.doublings()) {
                x = propagator.exponential(halvings).col(0);
            } else {
                propagator.advance(std::ldexp(later == 0 ? 1 : 0.75, -halvings), x, integral);
            }
            reduced.probes.col(2 * k + later).head(size) = x;
        }
    }
    if (!reduced.probes.allFinite()) return std::nullopt;
    return reduced;
}

// What is known of each basis vector.
struct Sizes {
    Vector peak = Vector::Zero(kMaxDimension);         // Its largest entry.
    Vector solve_error = Vector::Zero(kMaxDimension);  // In its image under the resolvent.
};

struct Error {
    double truncation = kInfinity;  // Falls as the basis grows.
    double noise = 0;               // Does not.

    double total() const { return truncation + noise; }
};

// `remainder` is the largest entry of what the basis lacks of its last vector's image.
Error estimate(const Reduced& reduced, const Matrix& previous, const Sizes& sizes, Index size,
               double remainder, Index halvings) {
    const Index columns = 2 * (kEarlyProbes - halvings);
    const auto probes = reduced.probes.rightCols(columns);
    const Vector reach = probes.cwiseAbs().rowwise().maxCoeff();
    Error error;
    error.noise = kShift * reach.dot(sizes.solve_error + kEpsilon / 2 * sizes.peak);
    if (remainder < 1e-9 * sizes.peak[size - 1]) error.truncation = kShift * remainder * reach[size - 1];
    if (previous.size() > 0) {
        const Matrix change = (probes - previous.rightCols(columns)).cwiseAbs();
        error.truncation = std::min(error.truncation, (sizes.peak.transpose() * change).maxCoeff());
    }
    return error;
}

}  // namespace

WindowBuilder::WindowBuilder(const OrderedChain& chain, Resolvent& resolvent, Control& control)
    : chain_(chain), resolvent_(resolvent), control_(control), basis_(chain.cells(), kMaxDimension + 1) {}

Window WindowBuilder::build(const Vector& x, const Vector& scale, double length, double tolerance) {
    basis_.col(0) = x.cwiseQuotient(scale);
    const double norm = basis_.col(0).norm();
    basis_.col(0) /= norm;
    Matrix hessenberg = Matrix::Zero(kMaxDimension + 1, kMaxDimension);
    Sizes sizes;
    Matrix previous;
    std::array<Window, kMaxHalvings + 1> best;
    double weight = 1;  // A bound on how much the next basis vector matters, which sets how well to solve.
    Vector image;
    for (Index size = 1; size <= kMaxDimension; ++size) {
        const Index last = size - 1;
        sizes.peak[last] = basis_.col(last).lpNorm<Eigen::Infinity>();
        image = basis_.col(last).cwiseProduct(scale);
        const double accuracy = std::min(tolerance / (8 * kShift * weight), kLoosestSolve);
        sizes.solve_error[last] = resolvent_.apply(image, scale, accuracy * sizes.peak[last]);
        auto next = basis_.col(size);
        next = image.cwiseQuotient(scale);
        hessenberg.col(last).head(size) = orthogonalise(basis_.leftCols(size), next);
        const double remainder = next.lpNorm<Eigen::Infinity>();
        hessenberg(size, last) = next.norm();
        if (!std::isfinite(hessenberg(size, last))) break;
        const bool exhausted = remainder <= kEpsilon * sizes.peak[last];
        if (!exhausted) next /= hessenberg(size, last);
        if (size % kCheckEvery != 0 && remainder > tolerance * sizes.peak[last] && !exhausted) continue;

        control_.poll(kStage);
        const std::optional<Reduced> reduced = reduce(hessenberg.topLeftCorner(size, size));
        bool done = exhausted;
        for (int halvings = 0; reduced && halvings <= kMaxHalvings; ++halvings) {
            const Error error = estimate(*reduced, previous, sizes, size, remainder, halvings);
            if (halvings == 0) {
                done = done || norm * error.total() <= tolerance ||
                       (error.truncation <= error.noise && norm * error.noise < 1e3 * tolerance);
                weight = std::min(1.0, norm * error.truncation);
            }
            if (!(norm * error.total() < best[halvings].error)) continue;
            best[halvings] = {std::ldexp(length, -halvings),
                              norm * error.total(),
                              reduced->propagator,
                              norm * Vector::Unit(size, 0),
                              {}};
        }
        if (done) break;
        if (reduced) previous = reduced->probes;
    }

    // A shorter window must pay for itself.
    Window* chosen = best.data();
    for (Window& shorter : best) {
        if (chosen->error > tolerance && shorter.error < chosen->error / 4) chosen = &shorter;
    }
    Window window = std::move(*chosen);
    window.full_length = length;
    window.outputs.resize(static_cast<Index>(chain_.outputs.rows()), window.start.size());
    for (Index k = 0; k < window.start.size(); ++k) {
        control_.poll(kStage);
        image = basis_.col(k).cwiseProduct(scale);
        for (Index output = 0; output < window.outputs.rows(); ++output) {
            window.outputs(output, k) = row_times(chain_.outputs, output, image.data());
        }
    }
    return window;
}

Vector WindowBuilder::end_of(const Window& window, const Vector& scale) const {
    Vector state;
    Vector integral;
    window.reduced_at(window.length, state, integral);
    return (basis_.leftCols(state.size()) * state).cwiseProduct(scale);
}

void Window::reduced_at(double time, Vector& state, Vector& integral) const {
    state = start;
    propagator.advance(std::min(time, length) / full_length, state, integral);
    integral *= full_length;
}

}  // namespace firerel::implicit
