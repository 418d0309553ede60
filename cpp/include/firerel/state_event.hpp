// A system as states and the clocks that lead from one to another: what a fault tree is explored into, and an
// input of its own for those who have no tree.
//
// Each process is a clock. It keeps its reading from state to state, and starts afresh when it has ended.
#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "firerel/law.hpp"

namespace firerel {

using StateId = std::uint32_t;
using ProcessId = std::uint32_t;

struct Event {
    ProcessId process;
    StateId target;
    double speed;       ///< Of the process in the source state; positive.
    double weight = 1;  ///< The probability of this target, where one clock's end can lead to several.
};

/// What a state means.
struct Outcome {
    std::uint32_t failed = 0;           ///< A bit for each watched node. With one node, 1 in a failed state.
    std::vector<std::uint32_t> causes;  ///< They share the state's probability equally.

    auto operator<=>(const Outcome&) const = default;
};

struct StateEventModel {
    std::vector<Law> laws;                    ///< By process.
    std::vector<Event> events;                ///< By source state; one process's events stand together.
    std::vector<std::size_t> first_event{0};  ///< By state, and one past the last.
    std::vector<std::pair<StateId, double>> initial;
    /// The process loses its reading on entry to the state, without having ended.
    std::vector<std::pair<StateId, ProcessId>> forgotten;
    std::vector<Outcome> outcomes;
    std::vector<std::uint32_t> outcome;  ///< By state: an index into `outcomes`.
    /// By cause: the components that make it up.
    std::vector<std::vector<std::uint32_t>> causes;

    std::size_t states() const { return first_event.size() - 1; }
    std::span<const Event> events_from(StateId state) const {
        return {events.data() + first_event[state], events.data() + first_event[state + 1]};
    }
    bool is_final(StateId state) const { return first_event[state] == first_event[state + 1]; }
};

/// Removes the events that leave failed states.
void stop_at_failure(StateEventModel& model);

/// Throws InputError for an index, a speed, a weight or a law that is out of range.
void validate(const StateEventModel& model);

}  // namespace firerel
