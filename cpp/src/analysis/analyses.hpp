// The kinds of run over a set of parts. The request's times are sorted and distinct.
// Those that return a bool give false if a part gets no solver; `PartSet::obstacle` then says why.
#pragma once

#include "analysis/markov.hpp"
#include "analysis/part_set.hpp"
#include "firerel/solve.hpp"

namespace firerel::analysis {

/// Throws InputError for a request that contradicts itself.
void validate(const Request& request);
/// The model with each law in the form that the request's method takes. Appends to `warnings`.
System prepared_system(const Model& model, const Request& request, std::vector<std::string>& warnings);
/// Throws InputError if the request needs more of a tabulated component than its state at the times.
void check_tables(const plan::Plan& plan, const Request& request);

/// Fills in all that the request asks for by time.
bool solve_by_time(PartSet& parts, const Request& request, Control& control, Result& result);

/// Fills in the MTTF. The parts are those of a plan for unreliability.
bool solve_mean_time(PartSet& parts, const Request& request, Control& control, Result& result);

/// Fills in the unavailability and the uptime as averages over the long run's cycle, which has this length.
bool solve_cycle(PartSet& parts, const Request& request, double cycle, Control& control, Result& result);
/// That length; any will do without dated schedules. Throws LimitError if the periods have no common one.
double long_run_cycle(const Model& model);

using Analysis = std::function<bool(PartSet&, Result&)>;
/// Divides the system into parts as the request needs, and runs the analysis on them.
MarkovAnswer solve_in_parts(const System& system, const Request& request, Sampling* whole, Control& control,
                            const Analysis& analysis);

using PartSolve = std::function<MarkovAnswer(const Analysis&)>;
/// The MTTF of a model that `has_dates`, and the probability that it ever fails, from ever longer missions.
/// Where failures die away, the MTTF and its error are infinite. If the system `seems_to_last`, it is enough
/// that they dwindle, and the probability is of no use.
MarkovAnswer solve_dated_fate(const Model& model, const Request& request, bool seems_to_last,
                              const PartSolve& solve, Control& control);

/// Fills in the costs alone.
MarkovAnswer solve_costs(const System& system, const Request& request, Control& control);

/// Nothing unless one schedule renews the whole system, and its formulas give all that is asked for.
std::optional<Result> solve_renewed_whole(const System& system, const Request& request, Control& control);

}  // namespace firerel::analysis
