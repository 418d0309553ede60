#include "integrate/uniformisation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "integrate/chebyshev.hpp"
#include "integrate/poisson_series.hpp"
#include "integrate/walk.hpp"
#include "model/invariant.hpp"
#include "model/special.hpp"

namespace firerel::integrate {
namespace {

constexpr double kNegligible = 1e-305;
constexpr double kRoundingPerStep = 5e-16;
constexpr double kTolerableGrowth = 1e3;
constexpr double kFewJumps = 20;  // Then Chebyshev polynomials save no steps.
constexpr double kFinestForChebyshev = 1e-11;
constexpr int kAttempts = 3;
constexpr std::size_t kStepsBetweenNorms = 32;

Demands demands_of(const split::SplitModel& split, const split::Readout& readout, double rate, double time,
                   Accuracy accuracy) {
    Demands demands{rate * time, rate, accuracy, std::vector<bool>(readout.size())};
    for (std::size_t outcome = 0; outcome < split.model().outcomes.size(); ++outcome) {
        if (readout.of(outcome).mass != kNone) demands.is_mass[readout.of(outcome).mass] = true;
    }
    return demands;
}

/// Decides when the jumps not yet taken can no longer matter to any output at the last time.
class Truncation {
public:
    explicit Truncation(const Demands& demands)
        : demands_(demands),
          jumps_(demands.jumps),
          value_(demands.is_mass.size()),
          integral_(value_.size()) {}

    double mass(std::span<const double> outputs) const {
        double sum = 0;
        for (std::size_t output = 0; output < outputs.size(); ++output)
            sum += demands_.is_mass[output] ? std::abs(outputs[output]) : 0;
        return sum;
    }

    /// Takes in the series' last term. No cell can hold more than `mass` from here on.
    bool is_enough(const PoissonSeries& series, double mass) {
        const auto k = static_cast<double>(series.terms() - 1);
        if (mass < kNegligible) return true;
        if (k < jumps_ - 3 * std::sqrt(jumps_))
            return false;  // Leaving terms out of the sums errs on the safe side.
        weight_ = weight_ > 0 ? weight_ * jumps_ / k
                              : std::exp(k * std::log(jumps_) - jumps_ - special::log_gamma(k + 1));
        for (std::size_t output = 0; output < value_.size(); ++output) {
            value_[output] += weight_ * series.last_value(output);
            integral_[output] += weight_ * series.last_integral(output);
        }
        if (k + 2 <= jumps_) return false;
        const double tail = weight_ * jumps_ / (k + 1) / (1 - jumps_ / (k + 2));
        return tail * mass <= demands_.accuracy.tolerance * demands_.smallest(value_, integral_) ||
               tail < kNegligible;
    }

private:
    const Demands& demands_;
    double jumps_;
    std::vector<double> value_, integral_;
    double weight_ = 0;
};

}  // namespace

UniformisationCost uniformisation_cost(const split::SplitModel& split, const split::Readout& readout,
                                       double last_time) {
    constexpr double kWorkOfAnyStep = 50;
    const double jumps = split.size().fastest_rate * last_time;
    const double steps = jumps + 7 * std::sqrt(jumps) + 10;
    const auto outputs = static_cast<double>(readout.size());
    const StepperCost stepper = stepper_cost(split);
    return {steps, steps * (stepper.work + 4 * outputs + kWorkOfAnyStep),
            stepper.bytes + 2 * sizeof(double) * (split.size().cells + 2 * steps * outputs)};
}

Uniformised uniformise(const split::SplitModel& split, const split::Readout& readout, double last_time,
                       Accuracy accuracy, Control& control) {
    FIREREL_ASSERT(last_time >= 0 && std::isfinite(last_time));
    const UniformisationCost cost = uniformisation_cost(split, readout, last_time);
    const bool is_signed = split.size().amplification > 1 + 1e-9;
    double rate = split.size().fastest_rate > 0 ? split.size().fastest_rate : 1;
    if (split.size().fastest_rate * last_time > kFewJumps && accuracy.tolerance >= kFinestForChebyshev) {
        const Demands demands = demands_of(split, readout, rate, last_time, accuracy);
        if (std::optional<Uniformised> found = by_chebyshev(split, readout, demands, cost.steps, control))
            return std::move(*found);
    }
    // Renewals with negative weights can make the jump chain unstable where the true solution is not. A
    // faster clock cures that.
    for (int attempt = 1;; ++attempt, rate *= 2.5) {
        auto series = std::make_unique<PoissonSeries>(readout.size(), rate);
        Walk walk(split, readout, {1, 1 / rate}, cost.steps, control);
        const Demands demands = demands_of(split, readout, rate, last_time, accuracy);
        Truncation truncation(demands);
        double norm = 0;
        bool is_stable = true;
        for (bool is_enough = false; !is_enough && is_stable;) {
            if (is_signed && series->terms() % kStepsBetweenNorms == 0) norm = walk.norm();
            is_stable = norm < kTolerableGrowth * split.size().amplification;
            const std::span<const double> outputs = walk.step();
            series->append(outputs);
            is_enough =
                last_time == 0 || truncation.is_enough(*series, std::max(norm, truncation.mass(outputs)));
        }
        if (!is_stable && attempt < kAttempts) continue;
        const std::size_t steps = series->terms();
        series->finish(is_stable ? accuracy.tolerance + kRoundingPerStep * static_cast<double>(steps + 100)
                                 : std::numeric_limits<double>::infinity());
        return {std::move(series), steps, {rate, 0}};
    }
}

}  // namespace firerel::integrate
