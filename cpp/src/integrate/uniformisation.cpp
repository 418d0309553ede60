#include "integrate/uniformisation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "integrate/poisson_series.hpp"
#include "integrate/processor.hpp"
#include "integrate/team.hpp"
#include "model/invariant.hpp"
#include "model/special.hpp"

namespace firerel::integrate {
namespace {

constexpr double kNegligible = 1e-305;
constexpr double kRoundingPerStep = 5e-16;
constexpr double kTolerableGrowth = 1e3;
constexpr int kAttempts = 3;
constexpr std::size_t kStepsBetweenNorms = 32;

/// The vector, and its steps on a team of threads.
class Walk {
public:
    Walk(const split::SplitModel& split, const split::Readout& readout, double rate, Control& control)
        : stepper_(make_stepper(split, readout, {1, 1 / rate}, control)),
          cells_(stepper_->cells()),
          x_(cells_, stepper_->margin()),
          y_(cells_, stepper_->margin()),
          outputs_(readout.size()),
          stride_(outputs_ + 16),  // Two cache lines between the chunks' sums.
          sums_(stepper_->chunks() * stride_),
          team_(static_cast<unsigned>(std::min<std::size_t>(control.threads(), stepper_->chunks() / 2))) {
        split.add_initial(x_.data());
        spread_cells(*stepper_, x_.data());
        task_ = [this, &control](std::size_t chunk, unsigned member) {
            if (member == 0 && cells_ > 10000000) control.poll("Integrating", progress_);
            const FlushSubnormals flush;
            std::fill_n(&sums_[chunk * stride_], outputs_, 0.0);
            stepper_->step(chunk, x_.data(), y_.data(), &sums_[chunk * stride_]);
        };
    }

    /// Takes a step, and returns the outputs from before it.
    std::span<const double> step(double progress) {
        progress_ = progress;
        team_.for_each(stepper_->chunks(), task_);
        std::swap(x_, y_);
        for (std::size_t chunk = 1; chunk < stepper_->chunks(); ++chunk) {
            for (std::size_t output = 0; output < outputs_; ++output)
                sums_[output] += sums_[chunk * stride_ + output];
        }
        return {sums_.data(), outputs_};
    }

    double norm() const {
        return std::transform_reduce(x_.data(), x_.data() + cells_, 0.0, std::plus{},
                                     [](double x) { return std::abs(x); });
    }

private:
    std::unique_ptr<Stepper> stepper_;
    std::size_t cells_;
    CellVector x_, y_;
    std::size_t outputs_, stride_;
    std::vector<double> sums_;
    Team team_;
    std::function<void(std::size_t, unsigned)> task_;
    double progress_ = 0;
};

/// Decides when the jumps not yet taken can no longer matter to any output at the last time.
class Truncation {
public:
    Truncation(const split::SplitModel& split, const split::Readout& readout, double rate, double time,
               Accuracy accuracy)
        : jumps_(rate * time),
          rate_(rate),
          accuracy_(accuracy),
          is_mass_(readout.size()),
          value_(readout.size()),
          integral_(readout.size()) {
        for (std::size_t outcome = 0; outcome < split.model().outcomes.size(); ++outcome) {
            if (readout.of(outcome).mass != kNone) is_mass_[readout.of(outcome).mass] = true;
        }
    }

    double mass(std::span<const double> outputs) const {
        double sum = 0;
        for (std::size_t output = 0; output < outputs.size(); ++output)
            sum += is_mass_[output] ? std::abs(outputs[output]) : 0;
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
        double smallest = std::numeric_limits<double>::infinity();
        for (std::size_t output = 0; output < value_.size(); ++output) {
            value_[output] += weight_ * series.last_value(output);
            integral_[output] += weight_ * series.last_integral(output);
            smallest = std::min(smallest, std::abs(is_mass_[output] ? value_[output] : integral_[output]));
            if (accuracy_.rates && !is_mass_[output])
                smallest = std::min(smallest, std::abs(value_[output]) / rate_);
        }
        if (k + 2 <= jumps_) return false;
        const double tail = weight_ * jumps_ / (k + 1) / (1 - jumps_ / (k + 2));
        return tail * mass <= accuracy_.tolerance * smallest || tail < kNegligible;
    }

private:
    double jumps_, rate_;
    Accuracy accuracy_;
    std::vector<bool> is_mass_;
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
    const auto steps_between_polls = static_cast<std::size_t>(1 + 1e6 * cost.steps / cost.work);
    const bool is_signed = split.size().amplification > 1 + 1e-9;
    // Renewals with negative weights can make the jump chain unstable where the true solution is not. A
    // faster clock cures that.
    double rate = split.size().fastest_rate > 0 ? split.size().fastest_rate : 1;
    for (int attempt = 1;; ++attempt, rate *= 2.5) {
        auto series = std::make_unique<PoissonSeries>(readout.size(), rate);
        Walk walk(split, readout, rate, control);
        Truncation truncation(split, readout, rate, last_time, accuracy);
        double norm = 0;
        bool is_stable = true;
        for (bool is_enough = false; !is_enough && is_stable;) {
            const double progress = static_cast<double>(series->terms()) / cost.steps;
            if (series->terms() % steps_between_polls == 0) control.poll("Integrating", progress);
            if (is_signed && series->terms() % kStepsBetweenNorms == 0) norm = walk.norm();
            is_stable = norm < kTolerableGrowth * split.size().amplification;
            const std::span<const double> outputs = walk.step(progress);
            series->append(outputs);
            is_enough =
                last_time == 0 || truncation.is_enough(*series, std::max(norm, truncation.mass(outputs)));
        }
        if (!is_stable && attempt < kAttempts) continue;
        const std::size_t steps = series->terms();
        series->finish(is_stable ? accuracy.tolerance + kRoundingPerStep * static_cast<double>(steps + 100)
                                 : std::numeric_limits<double>::infinity());
        return {std::move(series), steps};
    }
}

}  // namespace firerel::integrate
