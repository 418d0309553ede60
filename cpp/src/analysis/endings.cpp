#include "analysis/endings.hpp"

#include <map>

#include "model/graph.hpp"

namespace firerel::analysis {

Endings separate_endings(StateEventModel& model, std::size_t components) {
    Endings endings{std::vector<NodeId>(model.outcomes.size(), kNone),
                    std::vector<std::uint32_t>(model.outcomes.size())};
    std::iota(endings.originals.begin(), endings.originals.end(), 0);
    std::map<std::pair<std::uint32_t, NodeId>, StateId> added;
    for (Event& event : model.events) {
        const std::uint32_t outcome = model.outcome[event.target];
        if ((model.outcomes[outcome].failed & 1) == 0) continue;
        const NodeId last =
            event.process < 3 * components ? static_cast<NodeId>(event.process % components) : kNone;
        const auto [entry, is_new] = added.try_emplace({outcome, last}, model.states());
        event.target = entry->second;
        if (!is_new) continue;
        model.first_event.push_back(model.events.size());
        model.outcome.push_back(static_cast<std::uint32_t>(model.outcomes.size()));
        model.outcomes.push_back(Outcome(model.outcomes[outcome]));
        endings.last_failures.push_back(last);
        endings.originals.push_back(outcome);
    }
    endings.added_states = added.size();
    return endings;
}

}  // namespace firerel::analysis
