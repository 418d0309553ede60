// What the simulator needs to know of a model, be it a fault tree or a state-event model.
#pragma once

#include <memory>
#include <vector>

#include "explore/causes.hpp"
#include "firerel/state_event.hpp"
#include "simulate/layout.hpp"
#include "simulate/sampler.hpp"

namespace firerel::simulate {

using explore::Cause;
using explore::Coin;
using explore::State;

struct Running {
    ClockId clock;
    double speed;
};

/// A clock has forgotten its start when it has run for so many of its `Sampler::memory_length`.
inline constexpr double kLengthsToForget = 8;

/// What never changes in a model. The model must outlive it.
struct Traits {
    std::vector<Sampler> samplers;  ///< By clock.
    Layout layout;
    std::vector<double> top_speeds;  ///< By process: the fastest that its life can run.
    /// By clock: the long run has not begun until it has run for several of its lengths.
    std::vector<bool> slow_to_forget;
    /// Exponential and Weibull lives that begin at time 0, only once, and end only by themselves.
    std::vector<ProcessId> may_hasten;
    std::size_t coins = 0;           ///< How many different draws a step can need.
    bool has_one_way = false;        ///< A state that is not passing may still lead to one that is.
    bool fails_on_schedule = false;  ///< The end of a fixed time can be a failure.

    std::size_t processes() const { return samplers.size() / 2; }
};

/// Holds scratch space: each thread takes a copy.
class Rules {
public:
    virtual ~Rules() = default;
    virtual std::unique_ptr<Rules> copy() const = 0;
    virtual Traits traits() const = 0;

    /// Both list the clocks that begin afresh in `renewed`.
    virtual void start(State& state, Coin& coin, std::vector<ClockId>& renewed) = 0;
    virtual void finish(State& state, ProcessId process, Coin& coin, std::vector<ClockId>& renewed) = 0;
    virtual void running(State& state, std::vector<Running>& clocks) = 0;

    virtual bool failed(const State& state) const = 0;
    /// Whether a failed state is known to lead only to failed states.
    virtual bool stays_failed() const = 0;
    /// A time by which every history has forgotten its start, and all are in one and the same long run.
    /// Infinite if none is known.
    virtual double settling_time(const Traits& traits) const = 0;
    /// Whether one of these running clocks may change the system for good, as a life without a repair does.
    virtual bool is_passing(const State& state, const std::vector<Running>& clocks) const = 0;
    /// Valid until the next call.
    virtual const std::vector<Cause>& causes(const State& state) = 0;
    /// About how many states are as likely to be met as this one, or more so.
    virtual double crowd(const State& state) const = 0;
    /// The work of a step into the state, if it is not remembered.
    virtual unsigned step_cost(const State& state) const = 0;
};

std::unique_ptr<Rules> tree_rules(const System& system, NodeId target, bool causes);
std::unique_ptr<Rules> graph_rules(const StateEventModel& model);

/// The state of a state-event model that `graph_rules` has encoded.
inline StateId listed_state(const State& state) { return state[0] | (StateId{state[1]} << 16); }

}  // namespace firerel::simulate
