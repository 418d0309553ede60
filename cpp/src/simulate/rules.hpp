// What the simulator needs to know of a model, be it a fault tree or a state-event model.
#pragma once

#include <memory>
#include <vector>

#include "explore/causes.hpp"
#include "firerel/state_event.hpp"
#include "simulate/sampler.hpp"

namespace firerel::simulate {

using explore::Cause;
using explore::Coin;
using explore::State;

/// Twice the process, plus 1 for a component's repair. A process runs one of its two clocks at a time.
using ClockId = std::uint32_t;
constexpr ProcessId process_of(ClockId clock) { return clock / 2; }

struct Running {
    ClockId clock;
    double speed;
};

/// What never changes in a model. The model must outlive it.
struct Traits {
    std::vector<Sampler> samplers;  ///< By clock.
    /// By clock: the long run has not begun until it has run for several of its lengths.
    std::vector<bool> slow_to_forget;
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
    /// Whether one of these running clocks may change the system for good, as a life without a repair does.
    virtual bool is_passing(const State& state, const std::vector<Running>& clocks) const = 0;
    virtual std::vector<Cause> causes(const State& state) = 0;
    /// The work of a step into the state, beyond that of a remembered one. It must not depend on what is in
    /// fact remembered, which differs from thread to thread.
    virtual unsigned extra_cost(const State& state) const = 0;
};

std::unique_ptr<Rules> tree_rules(const System& system, NodeId target, bool causes);
std::unique_ptr<Rules> graph_rules(const StateEventModel& model);

/// The state of a state-event model that `graph_rules` has encoded.
inline StateId listed_state(const State& state) { return state[0] | (StateId{state[1]} << 16); }

}  // namespace firerel::simulate
