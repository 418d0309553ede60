// The renewal equations of a component that fails and is repaired, on an even lattice of times.
//
// Each law is put on the lattice so that it keeps its mass and its mean, however short it is beside a step.
// Sums of such times then have the right mean too, and all that is wrong is a little more variance: an error
// that falls with the square of the step, and that extrapolation removes.
#pragma once

#include <array>
#include <vector>

#include "firerel/model.hpp"

namespace firerel::renewal {

/// A component at one time: two probabilities, and the rates at which it fails and comes back.
enum Figure : std::size_t { kDown, kUp, kFailing, kReturning, kFigures };
using Figures = std::array<double, kFigures>;

// Gauss's three-point rule on [0, 1].
inline constexpr std::array kGaussNodes{0.1127016653792583, 0.5, 0.8872983346207417};
inline constexpr std::array kGaussWeights{5.0 / 18, 8.0 / 18, 5.0 / 18};

/// Increasing ages, between any two of which the law's functions are smooth and change little.
std::vector<double> knots_of(const Law& law);

/// A law's means over each step of a lattice.
class Steps {
public:
    Steps(const Law& law, const std::vector<double>& knots, double width, std::size_t count);

    /// Over steps twice as wide.
    Steps merged() const;

    double width() const { return width_; }
    /// By point, up to `last`, and without the zeros at the end: the law's mass.
    std::vector<double> masses(std::size_t last) const;
    /// Likewise the survival, averaged around each point.
    std::vector<double> survivals(std::size_t last) const;
    /// 1 minus the masses up to this point.
    double beyond(std::size_t point) const { return means_[point].running; }

private:
    struct Means {
        double ended = 0, running = 0;
        double late = 0;  // Of the survival, times the share of the step that has passed.
    };

    Steps() = default;

    double width_ = 0;
    std::vector<Means> means_;
};

/// By point, from 0 to `last`. The first is no density, and is of no use.
std::vector<Figures> solve_lattice(const Component& component, const Steps& life, const Steps& repair,
                                   std::size_t last);

}  // namespace firerel::renewal
