#include "integrate/ellipse.hpp"

#include <utility>

namespace firerel::integrate {

/// They are Bessel functions, found by Miller's backward recurrence and then outwards from the largest.
TermWeights::TermWeights(Ellipse ellipse, double time, std::size_t count)
    : value(count + 1), integral(count + 1) {
    const double jumps = ellipse.up * time;
    const double back = ellipse.down / ellipse.up;
    const auto beyond = static_cast<double>(count + 2);
    double ratio = 2 * jumps / (beyond + std::hypot(beyond, 2 * jumps * std::sqrt(back)));
    std::size_t peak = 0;
    for (std::size_t k = count; k > 0; --k) {
        const auto order = static_cast<double>(k + 1);
        ratio = jumps / (order + back * jumps * ratio);
        value[k] = ratio * order / static_cast<double>(k);  // Over the weight before it, for now.
        if (peak == 0 && value[k] >= 1) peak = k;
    }
    double weight = 1;
    for (std::size_t k = peak + 1; k-- > 0;) weight /= std::exchange(value[k], weight);
    for (std::size_t k = peak + 1; k <= count; ++k) value[k] *= value[k - 1];

    // Where Q = 0, the sum must be V(0), and V(k) = 1 + back V(k - 1).
    double sum = 0;
    double term = 0;
    for (const double own : value) sum += own * (term = 1 + back * term);
    // What lies beyond k has crossed from k to k + 1 once more than back.
    double above = 0;
    for (std::size_t k = count; k > 0; --k) {
        above += value[k] /= sum;
        integral[k - 1] = above / ellipse.up + back * integral[k];
    }
    value[0] /= sum;
}

}  // namespace firerel::integrate
