// Which clocks have something to remember in which state.
#pragma once

#include <vector>

#include "firerel/state_event.hpp"
#include "model/graph.hpp"

namespace firerel::split {

/// What splitting a state-event model needs to know besides its phases.
struct Axes {
    /// By state: the processes whose phase is a coordinate of its block, outermost first. The order is the
    /// same in every state. A final state has cells only if `final_states_have_cells`.
    Lists by_state;
    Lists forgotten;  ///< By state.
    bool final_states_have_cells = false;
    std::vector<ProcessId> order{};  ///< Of all the axes, outermost first.
};

/// A process gets an axis where it may have run since it started, and may run again before it starts anew.
/// Exponential laws get none. The processes below `always` get one in every state, as in the paper.
Axes find_axes(const StateEventModel& model, std::size_t always);

}  // namespace firerel::split
