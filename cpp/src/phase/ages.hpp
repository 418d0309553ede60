// The readings of a clock that a fit must serve.
#pragma once

#include <compare>

namespace firerel::phase {

struct Ages {
    double
        focus;  ///< The earliest that is sure to matter: the CDF is matched in relative terms from here on.
    double highest;  ///< The highest that the clock can reach; may be infinite. 0 if the clock never runs.
    double free_rate = 0;  ///< A phase this fast adds little to the steps that the model takes anyway.

    auto operator<=>(const Ages&) const = default;
};

}  // namespace firerel::phase
