// Random numbers. The standard library's distributions differ between vendors, so none is used.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace firerel::simulate {

/// Blackman and Vigna's xoshiro256++, started from a hash of the key, so that any block can be run alone.
class Stream {
public:
    Stream(std::uint64_t seed, std::uint64_t campaign, std::uint64_t block);

    std::uint64_t bits() {
        const std::uint64_t result = std::rotl(words_[0] + words_[3], 23) + words_[0];
        const std::uint64_t shifted = words_[1] << 17;
        words_[2] ^= words_[0];
        words_[3] ^= words_[1];
        words_[1] ^= words_[2];
        words_[0] ^= words_[3];
        words_[2] ^= shifted;
        words_[3] = std::rotl(words_[3], 45);
        return result;
    }

    /// Strictly between 0 and 1.
    double uniform() { return fraction(bits()); }

    /// Positive, with mean 1, by Marsaglia and Tsang's ziggurat.
    [[gnu::always_inline]] double exponential() {
        const std::uint64_t word = bits();
        const std::size_t layer = word % kLayers;
        const double x = fraction(word) * edges_[layer];
        return x < edges_[layer + 1] ? x : exponential_at_edge(layer, x);
    }

    /// Standard, by a ziggurat too.
    [[gnu::always_inline]] double normal() {
        const std::uint64_t word = bits();
        const std::size_t layer = word % kLayers;
        const double x = (2 * fraction(word) - 1) * bell_edges_[layer];
        return std::abs(x) < bell_edges_[layer + 1] ? x : normal_at_edge(layer, x);
    }

    /// With scale 1.
    double gamma(double shape);

private:
    static constexpr std::size_t kLayers = 256;

    static double fraction(std::uint64_t word) {
        return (static_cast<double>(static_cast<std::int64_t>(word >> 12)) + 0.5) * 0x1p-52;
    }
    static const double* ziggurat();
    static const double* bell_ziggurat();
    double exponential_at_edge(std::size_t layer, double x);
    double normal_at_edge(std::size_t layer, double x);

    std::array<std::uint64_t, 4> words_{};
    const double* edges_;  // The widths of the layers, from the base up.
    const double* bell_edges_;
};

}  // namespace firerel::simulate
