#include "integrate/closure.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "integrate/processor.hpp"
#include "integrate/team.hpp"

namespace firerel::integrate {
namespace {

/// The method is stable in the disc of this radius that touches 0 from the left, which holds the rates.
constexpr double kStableStep = 1.35;
constexpr double kStableStepShrink = 1.1;  // By fineness, so that long runs of stable steps differ too.
constexpr double kStepsToATime = 20;       // A step is at most this share of the time so far.
constexpr double kNodesToATime = 100;      // Likewise for the distance between the outputs that are kept.
constexpr double kNodesToAMission = 1000;
constexpr double kMostMass = 2;  // It is at most 1, but for the fits' errors.
constexpr double kWorkWorthThreads = 2e4;
constexpr double kWorkOfAMultiplyAdd = 0.3;  // Beside one of a sparse matrix.
constexpr double kBytesOfAnEvent = 200;

double steps_to_a_time(const ClosureJob& job) { return kStepsToATime * std::pow(2, job.fineness / 2.0); }
double stable_step(const ClosureJob& job) { return kStableStep / std::pow(kStableStepShrink, job.fineness); }

class Waypoints final : public Trajectory {
public:
    void add(double time, std::span<const double> value, std::span<const double> integral) {
        times_.push_back(time);
        values_.insert(values_.end(), value.begin(), value.end());
        integrals_.insert(integrals_.end(), integral.begin(), integral.end());
    }
    double last_time() const { return times_.back(); }

    /// Lagrange's cubic for the values, and Hermite's for their integrals.
    void sample(double time, std::span<double> value, std::span<double> integral) const override {
        const std::size_t outputs = value.size();
        const std::size_t right = std::clamp<std::size_t>(
            std::ranges::upper_bound(times_, time) - times_.begin(), 1, times_.size() - 1);
        const std::size_t first = std::clamp<std::size_t>(right, 2, times_.size() - 2) - 2;
        std::ranges::fill(value, 0.0);
        for (std::size_t node = first; node < first + 4; ++node) {
            double weight = 1;
            for (std::size_t other = first; other < first + 4; ++other)
                weight *= other == node ? 1 : (time - times_[other]) / (times_[node] - times_[other]);
            for (std::size_t output = 0; output < outputs; ++output)
                value[output] += weight * values_[node * outputs + output];
        }
        const double width = times_[right] - times_[right - 1];
        const double u = (time - times_[right - 1]) / width;
        for (std::size_t output = 0; output < outputs; ++output) {
            const std::size_t a = (right - 1) * outputs + output;
            const std::size_t b = a + outputs;
            integral[output] = integrals_[a] + u * u * (3 - 2 * u) * (integrals_[b] - integrals_[a]) +
                               width * u * (1 - u) * ((1 - u) * values_[a] - u * values_[b]);
        }
    }
    double relative_error() const override { return 0; }

private:
    std::vector<double> times_, values_, integrals_;
};

class RungeKutta {
public:
    RungeKutta(const ClosureEquations& equations, std::size_t outputs, unsigned threads)
        : equations_(equations),
          x_(equations.initial()),
          next_(x_.size()),
          stages_{next_, next_},
          rates_(equations.blocks()),
          value_(outputs),
          integral_(outputs),
          team_(threads),
          scratch_(team_.size(), std::vector<double>(equations.scratch_size())) {
        for (std::size_t block = 0; block < rates_.size(); ++block)
            rates_[block] = equations.complete(block, x_.data());
        equations.read_outputs(x_.data(), value_);
    }

    double fastest_rate() const { return std::ranges::max(rates_); }
    double mass() const {
        double sum = 0;
        for (std::size_t block = 0; block < rates_.size(); ++block)
            sum += std::abs(x_[equations_.offset(block)]);
        return sum;
    }
    std::span<const double> value() const { return value_; }
    std::span<const double> integral() const { return integral_; }

    template <class Poll>
    void step(double length, const Poll& poll) {
        constexpr std::array kWeights{1 / 6.0, 1 / 3.0, 1 / 3.0, 1 / 6.0};
        constexpr std::array kReaches{0.5, 0.5, 1.0, 0.0};
        const double* from = x_.data();
        for (std::size_t stage = 0; stage < kWeights.size(); ++stage) {
            const double weight = length * kWeights.at(stage);
            const double reach = length * kReaches.at(stage);
            for (std::size_t output = 0; output < value_.size(); ++output)
                integral_[output] += weight * value_[output];
            double* const to = reach > 0 ? stages_.at(stage % 2).data() : next_.data();
            const double* const sum = stage == 0 ? x_.data() : next_.data();
            team_.for_each(equations_.blocks(), [&](std::size_t block, unsigned member) {
                if (member == 0 && block % 64 == 0) poll();
                const FlushSubnormals flush;
                double* const change = scratch_[member].data();
                equations_.differentiate(block, from, change);
                advance(block, sum, weight, change, next_.data());
                if (reach > 0) advance(block, x_.data(), reach, change, to);
                rates_[block] = equations_.complete(block, to);
            });
            equations_.read_outputs(to, value_);
            from = to;
        }
        std::swap(x_, next_);
    }

private:
    void advance(std::size_t block, const double* from, double length, const double* change,
                 double* to) const {
        const std::size_t offset = equations_.offset(block);
        const std::size_t count = equations_.unknowns(block);
        for (std::size_t index = 0; index < count; ++index)
            to[offset + index] = from[offset + index] + length * change[index];
    }

    const ClosureEquations& equations_;
    std::vector<double> x_, next_;
    std::array<std::vector<double>, 2> stages_;
    std::vector<double> rates_, value_, integral_;
    Team team_;
    std::vector<std::vector<double>> scratch_;
};

}  // namespace

ClosureCost closure_cost(const split::SplitModel& split, const split::Readout& readout, ClosureJob job) {
    const ClosureEquations::Size size = ClosureEquations::size_of(split, job.closure);
    const double octaves = 1 + std::log(job.last_time) - std::log(job.first_time);
    const double steps = steps_to_a_time(job) * octaves + size.rate * job.last_time / stable_step(job);
    const double nodes = std::min(steps, 2 * (kNodesToAMission + kNodesToATime * octaves));
    return {size.unknowns, 4 * steps * size.work * kWorkOfAMultiplyAdd,
            4 * sizeof(double) * (size.numbers + nodes * static_cast<double>(readout.size())) +
                kBytesOfAnEvent * static_cast<double>(split.model().events.size())};
}

Followed follow_closure(const split::SplitModel& split, const split::Readout& readout, ClosureJob job,
                        Control& control) {
    const ClosureEquations equations(split, readout, job.closure);
    const bool is_large = ClosureEquations::size_of(split, job.closure).work > kWorkWorthThreads;
    RungeKutta method(equations, readout.size(), is_large ? control.threads() : 1);
    auto nodes = std::make_unique<Waypoints>();
    nodes->add(0, method.value(), method.integral());
    std::size_t steps = 0;
    for (double time = 0; time < job.last_time; ++steps) {
        const double longest = std::min(std::max(time, job.first_time) / steps_to_a_time(job),
                                        stable_step(job) / method.fastest_rate());
        // The steps that are left are equal, so that the last is no sliver.
        const double left = std::ceil((job.last_time - time) / longest);
        const double length = (job.last_time - time) / left;
        method.step(length, [&] { control.poll("Integrating", time / job.last_time); });
        if (!(method.mass() < kMostMass))
            throw LimitError("The equations of single clocks and pairs are unstable.", Remedy::simulation);
        time = left == 1 ? job.last_time : time + length;
        const double spacing = std::min(time / kNodesToATime, job.last_time / kNodesToAMission);
        if (left == 1 || time - nodes->last_time() >= spacing)
            nodes->add(time, method.value(), method.integral());
    }
    return {std::move(nodes), steps};
}

}  // namespace firerel::integrate
