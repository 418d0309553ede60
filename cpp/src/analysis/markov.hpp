// A request answered by Markov models and exact laws, with simulation of single parts where its method
// allows.
#pragma once

#include "firerel/solve.hpp"
#include "model/system.hpp"

namespace firerel::analysis {

/// The request's times are sorted and distinct, and it asks either for the MTTF or for results by time. The
/// system's top is the node to analyse. Both throw LimitError where only simulation will do.
Result solve_markov(System system, const Request& request, Control& control);
Result solve_markov(StateEventModel model, const Request& request, Control& control);

}  // namespace firerel::analysis
