// Simulation of a model with maintenance, and of any model's costs. It has no method for rare events.
#pragma once

#include "model/system.hpp"
#include "simulate/budget.hpp"

namespace firerel::simulate {

/// Fills in the result, which has room for all that the request asks for: the MTTF, the costs, or other
/// results by sorted times. Returns the work that it would take to meet rtol.
double estimate_maintained(const System& system, NodeId target, const Request& request, Control& control,
                           Result& result);

/// The answer to one of its tasks, given the bytes after the header.
std::string answer_maintained(std::string_view rest, Control& control);

}  // namespace firerel::simulate
