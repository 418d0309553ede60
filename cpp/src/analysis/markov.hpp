// A request answered by Markov models and exact laws, with simulation of single parts where its method
// allows.
#pragma once

#include <variant>

#include "analysis/sampling.hpp"
#include "firerel/solve.hpp"
#include "model/system.hpp"

namespace firerel::analysis {

/// A result, or why only sampling the whole request will do.
using MarkovAnswer = std::variant<Result, LimitError>;

/// The request's times are sorted and distinct, and it asks for one of three: the MTTF, the costs, or other
/// results by time. The system's top is the node to analyse. See PartSet for `whole`.
MarkovAnswer solve_markov(System system, const Request& request, Sampling* whole, Control& control);
MarkovAnswer solve_markov(StateEventModel model, const Request& request, Control& control);

}  // namespace firerel::analysis
