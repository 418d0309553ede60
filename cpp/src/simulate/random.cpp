#include "simulate/random.hpp"

#include <cmath>
#include <numbers>

#include "model/hash.hpp"

namespace firerel::simulate {
namespace {

constexpr double kTailStart = 7.69711747013104972;  // Where 256 layers of equal area close at the top.
constexpr double kBellTailStart = 3.6541528853610088;

}  // namespace

Stream::Stream(std::uint64_t seed, std::uint64_t campaign, std::uint64_t block)
    : edges_(ziggurat()), bell_edges_(bell_ziggurat()) {
    const auto next = [](std::uint64_t word) { return mix(word + kGoldenRatio); };
    for (std::uint64_t i = 0; i < words_.size(); ++i)
        words_[i] = next(next(next(next(i) ^ seed) ^ campaign) ^ block);
}

const double* Stream::ziggurat() {
    static const auto edges = [] {
        const double area = (kTailStart + 1) * std::exp(-kTailStart);
        std::array<double, kLayers + 1> x{kTailStart + 1, kTailStart};
        for (std::size_t i = 2; i < kLayers; ++i) x[i] = -std::log(std::exp(-x[i - 1]) + area / x[i - 1]);
        return x;
    }();
    return edges.data();
}

double Stream::exponential_at_edge(std::size_t layer, double x) {
    if (layer == 0) return kTailStart + exponential();
    const double low = std::exp(-edges_[layer]);
    const double high = std::exp(-edges_[layer + 1]);
    return low + uniform() * (high - low) < std::exp(-x) ? x : exponential();
}

const double* Stream::bell_ziggurat() {
    static const auto edges = [] {
        const auto bell = [](double x) { return std::exp(-x * x / 2); };
        const double tail = std::sqrt(std::numbers::pi / 2) * std::erfc(kBellTailStart / std::numbers::sqrt2);
        const double area = kBellTailStart * bell(kBellTailStart) + tail;
        std::array<double, kLayers + 1> x{area / bell(kBellTailStart), kBellTailStart};
        for (std::size_t i = 2; i < kLayers; ++i)
            x[i] = std::sqrt(-2 * std::log(bell(x[i - 1]) + area / x[i - 1]));
        return x;
    }();
    return edges.data();
}

double Stream::normal_at_edge(std::size_t layer, double x) {
    while (layer == 0) {
        const double beyond = exponential() / kBellTailStart;
        if (2 * exponential() > beyond * beyond) return std::copysign(kBellTailStart + beyond, x);
    }
    const double low = std::exp(-bell_edges_[layer] * bell_edges_[layer] / 2);
    const double high = std::exp(-bell_edges_[layer + 1] * bell_edges_[layer + 1] / 2);
    return low + uniform() * (high - low) < std::exp(-x * x / 2) ? x : normal();
}

/// Marsaglia and Tsang's method.
double Stream::gamma(double shape) {
    if (shape < 1) {
        const double larger = gamma(shape + 1);
        return larger * std::exp(-exponential() / shape);
    }
    const double d = shape - 1.0 / 3;
    const double c = 1 / std::sqrt(9 * d);
    for (;;) {
        const double z = normal();
        const double root = 1 + c * z;
        if (root <= 0) continue;
        const double v = root * root * root;
        if (-exponential() < z * z / 2 + d * (1 - v + std::log(v))) return d * v;
    }
}

}  // namespace firerel::simulate
