// How a model's clocks are arranged, so that the work of an event does not grow with their number.
//
// Lives that always run at one speed share a *timeline*: a virtual clock, on which each has a fixed date. A
// change of load then moves no date. Components that the tree cannot tell apart are of one *kind*: a state
// only counts how many of them have failed, so a station of any size has a handful of states.
#pragma once

#include <vector>

#include "explore/semantics.hpp"
#include "firerel/state_event.hpp"

namespace firerel::simulate {

/// Twice the process, plus 1 for a component's repair. A process runs one of its two clocks at a time.
using ClockId = std::uint32_t;
constexpr ProcessId process_of(ClockId clock) { return clock / 2; }
constexpr bool is_repair(ClockId clock) { return clock % 2 == 1; }

struct Layout {
    /// A timeline's queue is a tournament tree, whose root stands at `base + 1` among all the queues' keys.
    struct Queue {
        std::uint32_t base, leaves;
    };
    struct Seat {
        std::uint32_t timeline, leaf;
    };
    /// A component's place in one crew's list.
    struct Claim {
        std::uint32_t crew = kNone, place = 0, crew_size = 1;

        bool precedes(const Claim& other) const { return (crew == other.crew) & (place < other.place); }
    };

    /// Both arguments are by process, and number their groups from 0 without a gap.
    Layout(const std::vector<std::uint32_t>& timeline_of, std::vector<std::uint32_t> kinds_by_process,
           bool has_repairs);
    Layout() = default;

    /// The process that plays the clock's part in a state, where the first members of a kind are the failed
    /// ones. kNone if there is none.
    ProcessId stand_in(const explore::State& state, ClockId clock) const;

    /// The clock that begins when this one ends, if nothing else follows.
    ClockId successor(ClockId clock) const { return alternates ? clock ^ 1 : clock; }

    bool alternates = false;  ///< The processes are components: a life's end begins a repair.
    std::vector<Seat> seats;  ///< By process.
    std::vector<Queue> queues;
    std::uint32_t keys = 0;
    std::int64_t process_bits = 0;  ///< A mask that holds any process.

    std::vector<std::uint32_t> kind_of;
    Lists kinds;
    std::vector<std::uint32_t> move_of;  ///< By clock. Clocks whose ends lead to one state share a move.
    std::uint32_t moves = 0;

    std::vector<Claim> first_claims;             ///< By process.
    std::vector<std::vector<Claim>> all_claims;  ///< Likewise; empty unless a component is on two lists.
};

Layout tree_layout(const System& system, NodeId target);
Layout graph_layout(const StateEventModel& model);

}  // namespace firerel::simulate
