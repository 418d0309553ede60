// The outputs over time from Chebyshev polynomials of the jump matrix, in place of its powers.
//
// With n = rate * time, exp(n (P - 1)) is the sum of exp(-n) I_|k|(n) T_|k|(P) over all whole k (Tal-Ezer,
// SIAM J. Numer. Anal. 26, 1989). Those weights are a random walk's, so the series ends after a multiple of
// the root of n terms, where uniformisation needs over n. But its terms have both signs, and they grow where
// mass moves along long rows of phases. So the method watches how many digits they cancel, and gives up if
// too many.
#pragma once

#include <optional>

#include "integrate/uniformisation.hpp"
#include "integrate/walk.hpp"

namespace firerel::integrate {

/// What the outputs must meet at the last time.
struct Demands {
    double jumps;  ///< The rate times the last time.
    double rate;
    Accuracy accuracy;
    std::vector<bool> is_mass;  ///< By output. The others are flows.

    /// The least of the numbers that must keep their digits, as probabilities.
    double smallest(std::span<const double> value, std::span<const double> integral) const;
};

/// From a walk at its start. Nothing if it cannot meet the demands in `most_steps`.
std::optional<Uniformised> by_chebyshev(Walk& walk, const Demands& demands, double most_steps);

}  // namespace firerel::integrate
