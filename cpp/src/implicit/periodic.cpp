#include "implicit/periodic.hpp"

#include <Eigen/QR>
#include <algorithm>

#include "implicit/gmres.hpp"
#include "model/infinity.hpp"

namespace firerel::implicit {
namespace {

constexpr Index kMostDirections = 120;
constexpr int kMostRounds = 12;
constexpr double kGainOfARound = 1e-7;

/// By cell: whether mass leaves it for good.
std::vector<bool> passing_cells(const split::SparseGenerator& generator, std::span<const split::Jump> jumps) {
    Lists::Pairs edges;
    const auto add = [&](const split::SparseRows& rows) {
        for (std::uint32_t target = 0; target < rows.rows(); ++target) {
            for (std::size_t entry = rows.first[target]; entry < rows.first[target + 1]; ++entry)
                edges.emplace_back(rows.column[entry], target);
        }
    };
    add(generator.inflow);
    for (const split::Jump& jump : jumps) add(jump.map);
    const std::vector<std::uint32_t> sets = strong_sets(Lists(generator.cells(), edges));
    std::vector<bool> is_open(sets.size());
    for (const auto& [source, target] : edges)
        is_open[sets[source]] = is_open[sets[source]] || sets[source] != sets[target];
    std::vector<bool> passing;
    passing.reserve(sets.size());
    for (const std::uint32_t set : sets) passing.push_back(is_open[set]);
    return passing;
}

Vector walked(integrate::DatedWalk& walk, const Vector& x) {
    std::vector<double> cells(x.begin(), x.end());
    walk.run(cells);
    return Eigen::Map<const Vector>(cells.data(), x.size());
}

struct Correction {
    bool is_complete;  // The residual fell as far as it was meant to.
    double leverage;   // The correction's size over the residual's.
};

/// Improves x, with each cell measured against `scale`.
Correction correct(integrate::DatedWalk& walk, Vector& x, const Vector& residual, const Vector& scale) {
    const Vector start = residual.cwiseQuotient(scale);
    const double size = start.norm();
    const double noise = walk.rounding() * x.cwiseQuotient(scale).norm();
    if (!(size > noise)) return {true, 0};
    const Index most = std::min(kMostDirections, x.size());
    Matrix basis(x.size(), most + 1);
    Matrix projected = Matrix::Zero(most + 1, most);
    basis.col(0) = start / size;
    for (Index count = 1;; ++count) {
        const Vector direction = basis.col(count - 1).cwiseProduct(scale);
        basis.col(count) = (direction - walked(walk, direction)).cwiseQuotient(scale);
        projected.col(count - 1).head(count) = orthogonalise(basis.leftCols(count), basis.col(count));
        basis.col(count) /= projected(count, count - 1) = basis.col(count).norm();
        const auto small = projected.topLeftCorner(count + 1, count);
        const Vector wanted = size * Vector::Unit(count + 1, 0);
        const Vector weights = small.householderQr().solve(wanted);
        const bool is_complete = (small * weights - wanted).norm() <= std::max(kGainOfARound * size, noise);
        if (!is_complete && count < most && basis.col(count).allFinite()) continue;
        if (weights.allFinite()) x += (basis.leftCols(count) * weights).cwiseProduct(scale);
        return {is_complete, weights.norm() / size};
    }
}

}  // namespace

double walks_to_settle(double cells) { return 3 * (std::min(cells, 40.0) + 3); }

Periodic periodic_run(integrate::DatedWalk& walk, const split::SparseGenerator& generator,
                      std::span<const split::Jump> jumps, double cycle, double tolerance) {
    const std::vector<bool> passing = passing_cells(generator, jumps);
    Vector x = walked(
        walk, Eigen::Map<const Vector>(generator.initial.data(), static_cast<Index>(generator.cells())));
    const double mass = x.sum();
    Periodic best{nullptr, kInfinity};
    std::vector<double> values(generator.outputs.rows());
    std::vector<double> sums(values.size(), kInfinity);
    double leverage = 1;
    bool is_rough = true;  // Until the large cells are right, the small ones give no scale.
    for (int round = 0; round < kMostRounds && !(best.relative_error <= tolerance) && walk.is_stable();
         ++round) {
        const Vector next = walked(walk, x);
        const Vector scale = is_rough ? Vector::Ones(x.size()).eval()
                                      : x.cwiseAbs().cwiseMax(next.cwiseAbs()).cwiseMax(1e-150).eval();
        const Correction correction = correct(walk, x, next - x, scale);
        if (is_rough) leverage = std::max(leverage, correction.leverage);
        is_rough = is_rough && !(correction.is_complete && round > 0);
        for (Index cell = 0; cell < x.size() && !is_rough; ++cell) x[cell] = passing[cell] ? 0 : x[cell];
        x = walked(walk, x * (mass / x.sum()));

        std::vector<double> cells(x.begin(), x.end());
        best.trajectory = walk.record(cells);
        const std::vector<double> before = sums;
        best.trajectory->sample(cycle, values, sums);
        double change = correction.is_complete && round > 1 ? 0 : kInfinity;
        for (std::size_t output = 0; output < sums.size(); ++output) {
            if (sums[output] != before[output])
                change = std::max(change, std::abs(before[output] / sums[output] - 1));
        }
        best.relative_error = change;
    }
    if (best.trajectory)
        best.relative_error += best.trajectory->relative_error() + leverage * walk.rounding();
    return best;
}

}  // namespace firerel::implicit
