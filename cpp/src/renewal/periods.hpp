// Sums over the periods of a schedule that is random, on an even lattice of times.
//
// The period's law is put on the lattice with its mass and its mean (lattice.hpp). Each sum is a renewal
// equation, solved at several widths of step and extrapolated by Romberg's scheme.
#pragma once

#include <functional>
#include <span>

#include "firerel/control.hpp"
#include "firerel/solve.hpp"
#include "renewal/lattice.hpp"

namespace firerel::renewal {

class Periods {
public:
    /// For the `divisions` even steps up to `time`, which is above 0. `fineness` multiplies the lattice's
    /// steps.
    Periods(const Law& period, double time, std::size_t divisions, std::size_t fineness);

    /// That of one sum, in multiply-adds.
    double work() const;
    /// The ages, from 0, at which a function of the time since the last action is needed.
    std::vector<double> ages() const;

    // Each result is by division, from the first on. `failed` is by age, for a system that every action
    // renews.

    /// The expected number of actions.
    Series actions(Control& control) const;
    Series unavailability(std::span<const double> failed, Control& control) const;
    Series unreliability(std::span<const double> failed, Control& control) const;

private:
    /// x(t) = own(t) + the mean, over first periods s that end by t, of gain(s) + carry(s) x(t - s).
    struct Equation {
        std::function<double(std::size_t age, double survival, double beyond)> own;
        std::function<double(std::size_t age)> gain, carry;
    };
    Series solve(const Equation& equation, Control& control) const;

    const Law* period_;
    double time_;
    std::size_t divisions_;
    double steps_, reach_;  // Of the finest lattice: all, and those that a period can span.
};

}  // namespace firerel::renewal
