// What can still happen from a state, found by searching the states ahead and ignoring time.
#pragma once

#include "simulate/rules.hpp"

namespace firerel::simulate {

/// Each is false unless the search proved it.
struct Prospects {
    bool never_fails = false;
    bool works_at_first = false;
    bool surely_fails = false;  ///< Given unlimited time.
    bool may_last = false;      ///< A history can go on for ever without a failure.
    bool settled = false;       ///< No one-way clock will run again. Only from `look_past_failure`.
    bool too_large = false;     ///< The search gave up before it met a running one-way clock.
    double work = 0;
};

/// From `state`, or from time 0 if it is null, as far as the first failure. The search is of bounded size.
Prospects look_ahead(Rules& rules, const Traits& traits, const State* state);
Prospects look_past_failure(Rules& rules, const Traits& traits, const State& state);

}  // namespace firerel::simulate
