// The law of the reading at which a clock ends: a life or a repair time.
#pragma once

#include <compare>
#include <vector>

namespace firerel {

/// Each family lists its parameters in order.
enum class Family {
    never,        ///< None: the clock never ends.
    exponential,  ///< Rate.
    erlang,       ///< Phases, rate of each.
    weibull,      ///< Scale, shape.
    gamma,        ///< Shape, scale.
    lognormal,    ///< Mean and standard deviation of the logarithm.
    normal,       ///< Mean and standard deviation before the cut at 0.
    dm,           ///< Mu, nu: Birnbaum-Saunders.
    dn,           ///< Mu, nu: inverse Gaussian with mean mu and coefficient of variation nu.
    fixed,        ///< The one time at which the clock ends.
    phase_type,   ///< For n phases: n starting probabilities, then the n x n sub-generator by rows.
    /// Pairs of (time, probability of being failed then), at the times that will be asked for. It serves
    /// a component that is independent of all others, for a formula that the caller evaluates.
    table,
};

struct Law {
    Family family = Family::never;
    std::vector<double> parameters;
    /// Multiplies the hazard at every age: survival is raised to this power.
    double hazard_factor = 1;

    auto operator<=>(const Law&) const = default;
};

}  // namespace firerel
