// The two kinds of run over a set of parts. The request's times are sorted and distinct.
// Each returns false if a part gets no solver; `PartSet::obstacle` then says why.
#pragma once

#include "analysis/part_set.hpp"
#include "firerel/solve.hpp"

namespace firerel::analysis {

/// Fills in all that the request asks for by time.
bool solve_by_time(PartSet& parts, const Request& request, Control& control, Result& result);

/// Fills in the MTTF. The parts are those of a plan for unreliability.
bool solve_mean_time(PartSet& parts, const Request& request, Control& control, Result& result);

}  // namespace firerel::analysis
