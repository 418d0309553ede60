// Tells a tree's failed states apart by the component that failed last.
#pragma once

#include <vector>

#include "firerel/model.hpp"
#include "firerel/state_event.hpp"

namespace firerel::analysis {

/// The states and outcomes that this adds only count what flows into the model's own.
struct Endings {
    std::vector<NodeId> last_failures;     ///< By outcome: the component, or kNone.
    std::vector<std::uint32_t> originals;  ///< By outcome: the one that it was copied from, or itself.
    std::size_t added_states = 0;
};

/// Leads each event that ends in a failure to a final state of its component's own. The model is an explored
/// tree with causes.
Endings separate_endings(StateEventModel& model, std::size_t components);

}  // namespace firerel::analysis
