// The outputs over time from Chebyshev polynomials of the generator, in place of the jump matrix's powers.
//
// The series (see ellipse.hpp) ends sooner than that of uniformisation. But its terms have both signs, and
// they grow where mass moves along long rows of phases. So the method watches how many digits they cancel,
// and gives up if too many.
#pragma once

#include <optional>

#include "integrate/uniformisation.hpp"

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

/// Nothing if it would save too little of `plain_steps`, or cannot meet the demands.
std::optional<Uniformised> by_chebyshev(const split::SplitModel& split, const split::Readout& readout,
                                        const Demands& demands, double plain_steps, Control& control);

}  // namespace firerel::integrate
