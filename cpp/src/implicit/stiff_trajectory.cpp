// Small chains by squaring their exponential, large ones window by window.
#include <algorithm>

#include "firerel/error.hpp"
#include "implicit/implicit.hpp"
#include "implicit/march.hpp"
#include "implicit/propagator.hpp"

namespace firerel::implicit {
namespace {

constexpr Index kSmallChain = 64;
constexpr Index kLastResortChain = 400;
constexpr double kMostJumps = 1e100;  // Beyond this, a mass too small to follow could add up to something.

// With one more cell, the last, for what has leaked.
Matrix dense_generator(const OrderedChain& chain) {
    const Index size = chain.cells();
    Matrix generator = Matrix::Zero(size + 1, size + 1);
    const auto add = [&](const SparseRows& rows, Index offset) {
        for (Index row = 0; row < static_cast<Index>(rows.rows()); ++row) {
            for (std::size_t k = rows.first[row]; k < rows.first[row + 1]; ++k) {
                generator(offset + row, offset + rows.column[k]) += rows.value[k];
            }
        }
    };
    add(chain.entering, 0);
    for (const CyclicSet& set : chain.cyclic) add(set.inflow, set.first);
    generator.row(size).head(size) = chain.leak;
    for (Index cell = 0; cell < size; ++cell) generator(cell, cell) = -generator.col(cell).sum();
    return generator;
}

double dense_bytes(double cells, double jumps) {
    return 16 * (Propagator::doublings_for(jumps) + 3) * (cells + 1) * (cells + 1);
}

class Squared final : public integrate::Trajectory {
public:
    Squared(const OrderedChain& chain, std::span<const double> times, Control& control)
        : rate_unit_(chain.rate_unit),
          horizon_(times.empty() ? 0 : times.back()),
          outputs_(chain.outputs),
          initial_(Vector::Zero(chain.cells() + 1)) {
        initial_.head(chain.cells()) = chain.initial;
        Matrix generator = dense_generator(chain);
        const bool is_signed = initial_.minCoeff() < 0 ||
                               (generator.array() < 0).count() > (generator.diagonal().array() < 0).count();
        // Signed entries cancel within the matrix products, where it cannot be measured.
        const double spread =
            is_signed ? std::max(initial_.lpNorm<1>(), generator.cwiseAbs().colwise().sum().maxCoeff()) : 1;
        propagator_ = Propagator::of_chain(std::move(generator), horizon_, control);
        // A mass of exp(-k) has k times the relative error of its rate, and k stays below about 700.
        const double rounding =
            4 * kEpsilon *
            (propagator_.doublings() + static_cast<double>(chain.cells()) + std::min(horizon_, 700.0));
        error_ = rounding;
        if (!is_signed && std::ranges::all_of(outputs_.value, [](double weight) { return weight >= 0; }))
            return;
        for (const double time : times) {
            control.poll(kStage);
            error_ = std::max(error_, rounding * spread * cancellation_at(time));
        }
    }

    void sample(double time, std::span<double> value, std::span<double> integral) const override {
        Vector x = initial_;
        Vector sum;
        propagator_.advance(std::min(time * rate_unit_, horizon_), x, sum);
        for (Index output = 0; output < static_cast<Index>(outputs_.rows()); ++output) {
            value[output] = row_times(outputs_, output, x.data());
            integral[output] = row_times(outputs_, output, sum.data()) / rate_unit_;
        }
    }

    double relative_error() const override { return error_; }

private:
    double cancellation_at(double time) const {
        Vector x = initial_;
        Vector sum;
        propagator_.advance(time, x, sum);
        Vector bound = initial_.cwiseAbs();
        Vector bound_sum;
        propagator_.advance(time, bound, bound_sum);
        if (!x.allFinite()) return kInfinity;
        double worst = 1;
        for (Index output = 0; output < static_cast<Index>(outputs_.rows()); ++output) {
            for (const auto& [exact, size] : {std::pair{&x, &bound}, std::pair{&sum, &bound_sum}}) {
                const double magnitude = std::max(row_magnitude(outputs_, output, exact->data()),
                                                  row_magnitude(outputs_, output, size->data()));
                if (magnitude > 1e-290)
                    worst = std::max(worst, magnitude / std::abs(row_times(outputs_, output, exact->data())));
            }
        }
        return worst;
    }

    double rate_unit_, horizon_;
    SparseRows outputs_;
    Vector initial_;
    Propagator propagator_;
    double error_ = 0;
};

}  // namespace

std::unique_ptr<integrate::Trajectory> stiff_trajectory(const split::SparseGenerator& generator,
                                                        std::span<const double> times, double tolerance,
                                                        Control& control) {
    const OrderedChain chain(generator, control);
    std::vector<double> scaled;
    for (const double time : times) {
        if (time * chain.rate_unit > 0) scaled.push_back(time * chain.rate_unit);
    }
    if (scaled.empty()) scaled.push_back(kEpsilon);  // Only time 0 will be sampled.
    if (scaled.back() > (chain.cells() <= kSmallChain ? 1e300 : kMostJumps)) {
        throw LimitError("The time is over 1e100 times the shortest stay in a state.", Remedy::long_run);
    }
    const double bytes = chain.bytes + dense_bytes(static_cast<double>(chain.cells()), scaled.back());
    if (chain.cells() <= kSmallChain) {
        control.demand(bytes, "Solving the stiff chain", Remedy::simulation);
        return std::make_unique<Squared>(chain, scaled, control);
    }
    std::unique_ptr<integrate::Trajectory> best = march(chain, scaled, tolerance, control);
    if (!(best && best->relative_error() <= tolerance) && chain.cells() <= kLastResortChain &&
        control.fits(bytes)) {
        auto squared = std::make_unique<Squared>(chain, scaled, control);
        if (!best || squared->relative_error() < best->relative_error()) best = std::move(squared);
    }
    if (!best) throw LimitError("The stiff solver did not converge on this chain.", Remedy::simulation);
    return best;
}

// Fitted to instruction counts, at seven instructions to a multiply-add of a sparse product.
Cost stiff_cost(double cells, double entries, bool has_cycles, double fastest_rate, double first_time,
                double horizon) {
    const double jumps = std::min(fastest_rate * horizon, kMostJumps);
    if (cells <= kSmallChain) {
        return {(Propagator::doublings_for(jumps) + 10) * (std::pow(cells + 1, 3) / 2 + 200),
                dense_bytes(cells, jumps)};
    }
    const double early = first_time > 0 ? std::log2(horizon / first_time) : 0;
    const double windows = 4 + std::max(std::log2(1 + jumps) / 2, early);
    const double solve = (has_cycles ? 12 : 1) * (entries + 4 * cells);
    return {windows * (20 * (solve + 30 * cells) + 1e6),
            (has_cycles ? 56 : 24) * entries + (has_cycles ? 850 : 400) * cells + 2e5 * windows};
}

}  // namespace firerel::implicit
