#include "renewal/lattice.hpp"

#include <algorithm>
#include <cmath>

#include "model/distribution.hpp"

namespace firerel::renewal {
namespace {

constexpr double kLowestLevel = 0x1p-36;  // Of the cumulative hazard, like the next two.
constexpr double kFilledFromLevel = 0x1p-12;
constexpr double kHighestLevel = 92;  // The survival beyond it counts as 0.
constexpr double kWidestRatio = 1.5;
constexpr int kMostFilled = 16;

void trim(std::vector<double>& numbers) {
    while (numbers.size() > 1 && numbers.back() == 0) numbers.pop_back();
}

/// Adds `factor` times the kernel to `sums`, from point `first + 1` on.
void spread_after(std::size_t first, double factor, const std::vector<double>& kernel,
                  std::vector<double>& sums) {
    const std::size_t count = std::min(kernel.size(), sums.size() - first);
    double* const target = sums.data() + first;
    const double* const source = kernel.data();
    for (std::size_t lag = 1; lag < count; ++lag) target[lag] += factor * source[lag];
}

}  // namespace

std::vector<double> knots_of(const Law& law) {
    if (law.family == Family::never) return {};
    if (law.family == Family::fixed) return {law.parameters[0]};
    const Distribution distribution(law);
    std::vector<double> knots;
    // NOLINTNEXTLINE(bugprone-float-loop-counter): the levels need not be exact.
    for (double level = kLowestLevel; level < kHighestLevel; level *= level < 1 ? 2 : 1.3) {
        const double age = distribution.age_at(level);
        if (!std::isfinite(age) || age <= (knots.empty() ? 0 : knots.back())) continue;
        if (level > kFilledFromLevel && !knots.empty()) {
            const double span = std::log(age / knots.back());
            const int pieces =
                static_cast<int>(std::min<double>(span / std::log(kWidestRatio), kMostFilled)) + 1;
            for (int piece = 1; piece < pieces; ++piece)
                knots.push_back(knots.back() * std::exp(span / pieces));
        }
        knots.push_back(age);
    }
    return knots;
}

Steps::Steps(const Law& law, const std::vector<double>& knots, double width, std::size_t count)
    : width_(width), means_(count, {1, 0, 0}) {
    const Distribution distribution(law);
    auto knot = knots.begin();
    double level = 0;
    for (std::size_t step = 0; step < count && level < kHighestLevel; ++step) {
        const double start = static_cast<double>(step) * width;
        Means& means = means_[step] = {};
        // NOLINTNEXTLINE(bugprone-float-loop-counter): it goes from knot to knot.
        for (double from = 0; from < 1;) {
            const double to = knot != knots.end() && *knot < start + width ? (*knot++ - start) / width : 1;
            for (std::size_t node = 0; node < kGaussNodes.size() && to > from; ++node) {
                const double passed = from + (to - from) * kGaussNodes[node];
                const double weight = (to - from) * kGaussWeights[node];
                level = distribution.cumulative_hazard(start + passed * width);
                const double small = level < 1 ? -std::expm1(-level) : std::exp(-level);
                const double running = level < 1 ? 1 - small : level < kHighestLevel ? small : 0;
                means.ended += weight * (level < 1 ? small : 1 - small);
                means.running += weight * running;
                means.late += weight * running * passed;
            }
            from = std::max(from, to);
        }
    }
}

Steps Steps::merged() const {
    Steps wider;
    wider.width_ = 2 * width_;
    for (std::size_t step = 0; step + 1 < means_.size(); step += 2) {
        const Means& a = means_[step];
        const Means& b = means_[step + 1];
        wider.means_.push_back(
            {(a.ended + b.ended) / 2, (a.running + b.running) / 2, (a.late + b.running + b.late) / 4});
    }
    return wider;
}

std::vector<double> Steps::masses(std::size_t last) const {
    std::vector<double> masses{means_.front().ended};
    for (std::size_t point = 1; point <= last; ++point) {
        const Means& before = means_[point - 1];
        const Means& after = means_[point];
        masses.push_back(
            std::max(after.ended < 0.5 ? after.ended - before.ended : before.running - after.running, 0.0));
    }
    trim(masses);
    return masses;
}

std::vector<double> Steps::survivals(std::size_t last) const {
    std::vector<double> survivals;
    for (std::size_t point = 0; point <= last; ++point)
        survivals.push_back(means_[point].running - means_[point].late +
                            (point > 0 ? means_[point - 1].late : 0));
    trim(survivals);
    return survivals;
}

std::vector<Figures> solve_lattice(const Component& component, const Steps& life, const Steps& repair,
                                   std::size_t last) {
    const double mortal = component.susceptible;
    const std::vector<double> lives = life.masses(last);
    const std::vector<double> repairs = repair.masses(last);
    const std::vector<double> outages = repair.survivals(last);
    // By point: what earlier points send to it, and then all that it holds.
    std::vector<double> failures(last + 1), renewals(last + 1), down(last + 1);
    failures[0] = component.initial;
    renewals[0] = 1 - component.initial;
    // A whole cycle can fall on one point.
    const double leaving = (1 - mortal) + mortal * (life.beyond(0) + lives[0] * repair.beyond(0));
    for (std::size_t point = 0; point <= last; ++point) {
        failures[point] = (failures[point] + mortal * lives[0] * renewals[point]) / leaving;
        renewals[point] += repairs[0] * failures[point];
        down[point] += outages[0] * failures[point];
        spread_after(point, mortal * renewals[point], lives, failures);
        spread_after(point, failures[point], repairs, renewals);
        spread_after(point, failures[point], outages, down);
    }

    std::vector<double> up(last + 1);
    const bool is_mostly_down = std::any_of(down.begin() + 1, down.end(), [](double p) { return p > 0.5; });
    if (is_mostly_down) {
        std::vector<double> spells = life.survivals(last);
        spells.resize(mortal < 1 ? last + 1 : spells.size());
        for (double& spell : spells) spell = mortal * spell + (1 - mortal);
        spells[0] -= (1 - mortal) / 2;
        for (std::size_t point = 0; point <= last; ++point) {
            up[point] += spells[0] * renewals[point];
            spread_after(point, renewals[point], spells, up);
        }
    }
    std::vector<Figures> figures;
    figures.reserve(last + 1);
    for (std::size_t point = 0; point <= last; ++point) {
        figures.push_back({down[point], is_mostly_down ? up[point] : 1 - down[point],
                           failures[point] / life.width(), renewals[point] / life.width()});
    }
    return figures;
}

}  // namespace firerel::renewal
