// The whole solve: planning, phase fitting, integration and simulation.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "firerel/control.hpp"
#include "firerel/error.hpp"
#include "firerel/model.hpp"
#include "firerel/state_event.hpp"

namespace firerel {

enum class Measure {
    unreliability,   ///< The event has occurred by time t. Repairs stop there.
    unavailability,  ///< The event holds at time t. Repairs go on.
};

enum class PhaseFit {
    automatic,  ///< Over the ages that can be reached, refined until rtol holds.
    moments,    ///< Matches each law's mean and variance. The errors do not cover this fit.
};

enum class Method { automatic, markov, simulate };

/// Each makes the job smaller and leaves the answer the same, within its error.
struct Reductions {
    bool simplify =
        true;            ///< Rewrite dynamic gates as static ones, and merge components, where that is exact.
    bool parts = true;   ///< Solve independent parts alone, and identical ones once.
    bool forget = true;  ///< Drop from each state what can no longer matter.
    bool symmetry = true;  ///< Merge states that differ only by a swap of like subtrees.
    bool truncate = true;  ///< In a very large part, explore only the states that carry probability.
    bool axes = true;      ///< Split a state only by the clocks that have something to remember in it.
};

struct Request {
    std::vector<double> times;  ///< In any order; 0 and infinity are allowed.
    Measure measure = Measure::unreliability;
    std::optional<NodeId> gate;        ///< The node to analyse, if not the top event.
    bool causes = false;               ///< Unreliability only.
    bool mttf = false;                 ///< The mean time to the first failure, under either measure.
    bool density = false;              ///< Unreliability only: the failure density and the hazard.
    bool uptime = false;               ///< Unavailability only: see `Uptime`.
    bool state_probabilities = false;  ///< State-event models only.
    double rtol = 1e-3;
    /// The times draw a curve: each number is held to rtol of the largest in its series, not of itself.
    bool curve = false;
    PhaseFit phase_fit = PhaseFit::automatic;
    Method method = Method::automatic;
    Reductions reductions;
    std::uint64_t seed = 0;
    /// Scales the work after which a simulation gives up on rtol. 1 is roughly a minute of one core.
    double effort = 1;
    bool cost = false;  ///< Fault trees only, under either measure. Repairs go on, as for the unavailability.
    /// Only the costs and the means over time are wanted. What holds at a finite time may then be rough, or
    /// left out.
    bool means_only = false;
};

/// A number for each time, and an estimate of its absolute error: for a simulation, the half-width of the 95%
/// interval. Empty unless it was asked for.
struct Series {
    std::vector<double> value;
    std::vector<double> error;
};

struct CauseSeries {
    std::vector<NodeId> components;
    Series probability;
};

/// At infinite time the means are long-run values.
struct Uptime {
    Series mean_availability;  ///< Over [0, t].
    Series failure_frequency;  ///< At t.
    Series expected_failures;  ///< In (0, t].
    Series mean_up_time;       ///< Expected time up in [0, t], over the expected failures.
    Series mean_down_time;
    Series mean_unavailability{};  ///< Over [0, t], with relative accuracy.
};

/// Expected, for the time before t.
struct CostSeries {
    Series sum;
    Series rate;  ///< The sum over t; NaN at time 0.
};

enum class CostPart : std::size_t { inspections, repairs, replacements, downtime, failures };
inline constexpr std::size_t kCostParts = 5;

struct Result {
    Series probability;
    std::vector<CauseSeries> causes;
    Series mttf;  ///< One number.
    Series density;
    Series hazard;
    Uptime uptime;
    std::vector<Series> state_probabilities;

    bool converged = true;           ///< Whether every probability, the MTTF and the cost met rtol.
    bool simulated = false;          ///< Whether any part was simulated.
    std::size_t states = 0;          ///< Summed over the distinct parts, like the equations.
    std::size_t equations = 0;       ///< Of the largest split model that was solved for each part.
    std::size_t steps = 0;           ///< The most applications of a generator that one solve took.
    std::size_t histories = 0;       ///< Simulated.
    std::vector<std::string> notes;  ///< What was done, a sentence each.
    std::vector<std::string> warnings;

    /// With causes: the probability of those that are not listed, so that all adds up.
    Series other_causes;
    /// With causes of a fault tree: for each single component, the probability that the end of its clock
    /// brought the top event about. Over the unreliability, that is Barlow and Proschan's importance.
    std::vector<CauseSeries> last_failures;

    CostSeries cost{};
    std::array<CostSeries, kCostParts> cost_parts{};  ///< By CostPart.
};

/// Both throw InputError, LimitError or Cancelled. They may run on several threads at once.
Result solve(const Model& model, const Request& request, const Resources& resources = {});
Result solve(const StateEventModel& model, const Request& request, const Resources& resources = {});

/// Answers a task that a solve gave to `Resources::scatter`. Tasks are trusted: take them only from your own
/// solves.
std::string run_task(std::string_view task, const Resources& resources = {});

}  // namespace firerel
