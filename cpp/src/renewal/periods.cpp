#include "renewal/periods.hpp"

#include <algorithm>
#include <numeric>

#include "model/distribution.hpp"

namespace firerel::renewal {
namespace {

constexpr std::size_t kLattices = 5;
constexpr std::size_t kWidestStride = std::size_t{1} << (kLattices - 1);
constexpr double kFewestPeriodSteps = 8;
constexpr double kStepsInAPeriod = 2;  // In its half-width, on the coarsest lattice.
constexpr double kLongestPeriod = 40;  // A cumulative hazard.

}  // namespace

Periods::Periods(const Law& period, double time, std::size_t divisions, std::size_t fineness)
    : period_(&period), time_(time), divisions_(divisions) {
    const double wanted = std::max(kFewestPeriodSteps, kStepsInAPeriod * time / half_width(period));
    steps_ = std::ceil(wanted / static_cast<double>(divisions)) *
             static_cast<double>(divisions * fineness * kWidestStride);
    const double strides =
        std::ceil(Distribution(period).age_at(kLongestPeriod) / time * steps_ / kWidestStride) + 1;
    reach_ = std::min(strides * kWidestStride, steps_);
}

double Periods::work() const { return 1.4 * steps_ * reach_; }

std::vector<double> Periods::ages() const {
    std::vector<double> ages(static_cast<std::size_t>(reach_) + 1);
    for (std::size_t age = 0; age < ages.size(); ++age) ages[age] = time_ * static_cast<double>(age) / steps_;
    return ages;
}

Series Periods::solve(const Equation& equation, Control& control) const {
    const auto all_steps = static_cast<std::size_t>(steps_);
    const auto all_reach = static_cast<std::size_t>(reach_);
    Steps law(*period_, knots_of(*period_), time_ / steps_, all_reach + kWidestStride);
    std::vector<std::array<double, kLattices>> tableaux(divisions_);  // The coarsest first.
    for (std::size_t stride = 1, lattice = kLattices; lattice-- > 0; stride *= 2, law = law.merged()) {
        const std::size_t steps = all_steps / stride;
        const std::size_t reach = all_reach / stride;
        std::vector<double> masses = law.masses(reach);
        masses.resize(reach + 1);
        std::vector<double> kernel(reach + 1);  // Backwards.
        for (std::size_t age = 0; age <= reach; ++age)
            kernel[reach - age] = masses[age] * equation.carry(age * stride);
        std::vector<double> x(steps + 1);
        x[0] = equation.own(0, 1, 1);
        double gained = 0;
        for (std::size_t step = 1; step <= steps; ++step) {
            if (step % 1024 == 0) control.poll("Summing over the periods");
            double own = 0;
            if (step <= reach) {
                gained += masses[step - 1] * equation.gain((step - 1) * stride);
                const double survival = Distribution(*period_).sf(static_cast<double>(step) * law.width());
                own = equation.own(step * stride, survival, law.beyond(step - 1));
            }
            const std::size_t lags = std::min(step - 1, reach);
            x[step] = std::transform_reduce(&x[step - lags], &x[step], &kernel[reach - lags], own + gained) /
                      (1 - kernel[reach]);
        }
        for (std::size_t division = 0; division < divisions_; ++division)
            tableaux[division][lattice] = x[steps / divisions_ * (division + 1)];
    }
    Series series;
    for (std::array<double, kLattices>& column : tableaux) {
        for (std::size_t order = 1; order < kLattices; ++order) {
            for (std::size_t lattice = kLattices - 1; lattice >= order; --lattice)
                column[lattice] +=
                    (column[lattice] - column[lattice - 1]) / static_cast<double>((1U << 2 * order) - 1);
        }
        series.value.push_back(std::max(column.back(), 0.0));
        series.error.push_back(std::abs(column.back() - column[kLattices - 2]) +
                               (1e-10 + 1e-15 * steps_) * series.value.back());
    }
    return series;
}

Series Periods::actions(Control& control) const {
    const auto one = [](std::size_t) { return 1.0; };
    return solve({[](std::size_t, double survival, double beyond) { return beyond - survival; }, one, one},
                 control);
}

Series Periods::unavailability(std::span<const double> failed, Control& control) const {
    return solve({[&](std::size_t age, double survival, double) { return survival * failed[age]; },
                  [](std::size_t) { return 0.0; }, [](std::size_t) { return 1.0; }},
                 control);
}

Series Periods::unreliability(std::span<const double> failed, Control& control) const {
    return solve(
        {[&](std::size_t age, double, double beyond) { return beyond * failed[age]; },
         [&](std::size_t age) { return failed[age]; }, [&](std::size_t age) { return 1 - failed[age]; }},
        control);
}

}  // namespace firerel::renewal
