#include "renewal/sojourn.hpp"

#include <algorithm>
#include <cmath>

#include "model/distribution.hpp"
#include "renewal/lattice.hpp"

namespace firerel::renewal {
namespace {

constexpr int kPiecesBetweenKnots = 32;  // For a survival that is right to about 1e-7.
constexpr double kLevelOfReach = 20;     // A cumulative hazard.

}  // namespace

Sojourn::Sojourn(const Law& law)
    : ages_{0}, readings_{{1, 0, 0}}, reach_(Distribution(law).age_at(kLevelOfReach)) {
    const Distribution distribution(law);
    const auto survival = [&](double age) { return law.family == Family::fixed ? 1 : distribution.sf(age); };
    for (const double knot : knots_of(law)) {
        for (int left = kPiecesBetweenKnots; left > 0; --left) {
            const double start = ages_.back();
            const double width = (knot - start) / left;
            Reading next = readings_.back();
            next.survival = survival(start + width);
            for (std::size_t node = 0; node < kGaussNodes.size(); ++node) {
                const double age = start + width * kGaussNodes[node];
                const double piece = width * kGaussWeights[node] * survival(age);
                next.spent += piece;
                next.moment += piece * age;
            }
            ages_.push_back(start + width);
            readings_.push_back(next);
        }
    }
}

/// By Hermite's cubics, since the integrals' slopes are known.
Sojourn::Reading Sojourn::at(double age) const {
    if (age <= 0) return readings_.front();
    if (age >= ages_.back()) return {0, readings_.back().spent, readings_.back().moment};
    const auto next = static_cast<std::size_t>(std::ranges::upper_bound(ages_, age) - ages_.begin());
    const Reading& a = readings_[next - 1];
    const Reading& b = readings_[next];
    const double width = ages_[next] - ages_[next - 1];
    const double x = (age - ages_[next - 1]) / width;
    const double of_rise = x * x * (3 - 2 * x);
    const double of_first = width * x * (1 - x) * (1 - x) * a.survival;
    const double of_second = width * x * x * (x - 1) * b.survival;
    const double survival = 6 * x * (1 - x) * (b.spent - a.spent) / width +
                            (1 - x) * (1 - 3 * x) * a.survival + x * (3 * x - 2) * b.survival;
    return {
        std::max(std::min(survival, a.survival), b.survival),
        a.spent + of_rise * (b.spent - a.spent) + of_first + of_second,
        a.moment + of_rise * (b.moment - a.moment) + of_first * ages_[next - 1] + of_second * ages_[next]};
}

}  // namespace firerel::renewal
