#include "model/special.hpp"

#include <cmath>
#include <numbers>

namespace firerel::special {
namespace {

constexpr double kLogRootTwoPi = 0.91893853320467274178;
constexpr double kFarTail = 25;  // Beyond it erfc nears underflow.
constexpr double kConverged = 1e-16;
constexpr int kMostTerms = 1000000;

double upper_tail(double z) { return 0.5 * std::erfc(z / std::numbers::sqrt2); }

}  // namespace

double log_normal_density(double z) { return -0.5 * z * z - kLogRootTwoPi; }

double mills_ratio(double z) {
    if (z < kFarTail) return upper_tail(z) * std::exp(-log_normal_density(z));
    double fraction = z;  // Laplace's continued fraction, from its tail.
    for (int k = 12; k >= 1; --k) fraction = z + k / fraction;
    return 1 / fraction;
}

double normal_cumulative_hazard(double z) {
    if (z < 0) return -std::log1p(-upper_tail(-z));
    if (z < kFarTail) return -std::log(upper_tail(z));
    return -log_normal_density(z) - std::log(mills_ratio(z));
}

double log_gamma(double x) {
    if (x < 100) return std::log(std::tgamma(x));
    const double r = 1 / (x * x);  // Stirling's series.
    return (x - 0.5) * std::log(x) - x + kLogRootTwoPi + (1.0 / 12 - (1.0 / 360 - r / 1260) * r) / x;
}

double gamma_cumulative_hazard(double shape, double x) {
    if (x <= 0) return 0;
    if (std::isinf(x)) return x;
    const double log_front = shape * std::log(x) - x - log_gamma(shape);
    if (x < shape + 1) {  // The power series of the lower tail.
        double term = 1 / shape;
        double sum = term;
        for (int k = 1; k < kMostTerms && term > kConverged * sum; ++k) sum += term *= x / (shape + k);
        return -std::log1p(-std::fmin(1, sum * std::exp(log_front)));
    }
    // Legendre's continued fraction of the upper tail, by Lentz's recurrence.
    double denominator = x + 1 - shape;
    double fraction = denominator;
    double above = denominator;
    double below = 0;
    for (int k = 1; k < kMostTerms; ++k) {
        const double numerator = k * (shape - k);
        denominator += 2;
        below = 1 / (denominator + numerator * below);
        above = denominator + numerator / above;
        fraction *= above * below;
        if (std::abs(above * below - 1) <= 4 * kConverged) break;
    }
    return std::log(fraction) - log_front;
}

}  // namespace firerel::special
