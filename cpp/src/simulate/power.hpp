// A fixed power of a varying number, several times faster than std::pow.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace firerel::simulate {

/// Looks up the powers of the number's exponent and of its leading bits, and takes the rest from the binomial
/// series. The relative error is a few units of 1e-16.
class Power {
public:
    explicit Power(double exponent) : exponent_(exponent), octaves_held_(exponent <= 4 ? kOctaves : 0) {
        for (std::size_t i = 0; i < octaves_held_; ++i)
            octaves_[i] = std::pow(std::ldexp(1.0, static_cast<int>(i) + kLowestOctave), exponent);
        for (std::size_t i = 0; i < kSteps; ++i) {
            const double middle = 1 + (static_cast<double>(i) + 0.5) / kSteps;
            steps_[i] = {std::pow(middle, exponent), 1 / middle};
        }
        double term = 1;
        for (std::size_t k = 0; k < series_.size(); ++k)
            series_[k] = term *= (exponent - static_cast<double>(k)) / static_cast<double>(k + 1);
    }

    /// `x` must be positive.
    [[gnu::always_inline]] double operator()(double x) const {
        const auto bits = std::bit_cast<std::uint64_t>(x);
        const std::uint64_t octave = (bits >> 52) - (1023 + kLowestOctave);
        if (octave >= octaves_held_) return std::pow(x, exponent_);
        const Step& step = steps_[(bits >> kLowBits) % kSteps];
        const auto low = static_cast<std::int64_t>(bits % (std::uint64_t{1} << kLowBits));
        const double r =
            static_cast<double>(low - (std::int64_t{1} << (kLowBits - 1))) * 0x1p-52 * step.inverse;
        const double r2 = r * r;
        const auto& c = series_;
        const double rest = r * c[0] + r2 * ((c[1] + r * c[2]) + r2 * (c[3] + r * c[4]));
        return octaves_[octave] * step.power * (1 + rest);
    }

private:
    static constexpr int kLowestOctave = -24;
    static constexpr std::size_t kOctaves = 32;
    static constexpr int kLowBits = 45;
    static constexpr std::size_t kSteps = 128;

    struct Step {
        double power;
        double inverse;
    };

    double exponent_;
    std::size_t octaves_held_;
    std::array<double, 5> series_{};
    std::array<double, kOctaves> octaves_{};
    std::array<Step, kSteps> steps_{};
};

}  // namespace firerel::simulate
