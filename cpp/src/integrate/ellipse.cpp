#include "integrate/ellipse.hpp"

#include <algorithm>
#include <span>
#include <utility>

namespace firerel::integrate {
namespace {

constexpr double kLargestWeight = 1e200;  // Before they are normalised.

}  // namespace

/// They are Bessel functions, found by Miller's backward recurrence. A series is read at thousands of times,
/// so the loops do not divide.
TermWeights::TermWeights(Ellipse ellipse, double time, std::size_t count)
    : value(count + 1), integral(count + 1) {
    const double jumps = ellipse.up * time;
    const double back = ellipse.down / ellipse.up;
    // The powers of a number of jumps below 1 are put in afterwards, so that no step overflows.
    const double base = std::min(jumps, 1.0);
    const double per_jump = 1 / std::max(jumps, 1.0);
    const double of_later = back * base * base;
    double own = 1;
    double later = 0;
    std::size_t end = count + 1;  // From here on all are 0.
    for (std::size_t k = count + 1; k-- > 0;) {
        const auto order = static_cast<double>(k + 1);
        value[k] = order * own;
        const double earlier = order * per_jump * own + of_later * later;
        later = std::exchange(own, earlier);
        if (own < kLargestWeight || k == 0) continue;
        own *= 1 / kLargestWeight;
        later *= 1 / kLargestWeight;
        for (double& weight : std::span(value).subspan(k, end - k)) weight *= 1 / kLargestWeight;
        while (end > k && value[end - 1] == 0) --end;
    }

    // Where Q = 0, the sum must be V(0), and V(k) = 1 + back V(k - 1).
    double sum = 0;
    double term = 0;
    double power = 1;
    for (double& weight : std::span(value).first(end)) {
        weight *= power;
        power *= base;
        term = 1 + back * term;
        sum += weight * term;
    }
    // What lies beyond k has crossed from k to k + 1 once more than back.
    const double share = 1 / sum;
    const double wait = 1 / ellipse.up;
    double above = 0;
    double spent = 0;
    for (std::size_t k = end; k-- > 0;) {
        integral[k] = spent = above * wait + back * spent;
        value[k] *= share;
        above += value[k];
    }
}

}  // namespace firerel::integrate
