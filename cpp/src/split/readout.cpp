#include "split/readout.hpp"

#include <algorithm>

namespace firerel::split {

Readout::Readout(const StateEventModel& model, bool crossings)
    : model_(&model), crossings_(crossings), is_final_(model.states()), outputs_(model.outcomes.size()) {
    const auto number = [this](std::uint32_t& output) {
        if (output == kNone) output = size_++;
    };
    std::vector<bool> has_final_states(model.outcomes.size());
    for (StateId state = 0; state < model.states(); ++state) {
        is_final_[state] = model.is_final(state);
        if (model.is_final(state)) has_final_states[model.outcome[state]] = true;
    }
    auto unseen_sinks = std::ranges::count(has_final_states, true);
    for (StateId state = 0; state < model.states(); ++state) {
        Outputs& from = outputs_[model.outcome[state]];
        if (!model.is_final(state)) number(from.mass);
        if (!crossings && unseen_sinks == 0) continue;
        for (const Event& event : model.events_from(state)) {
            if (!crossings && !is_final_[event.target]) continue;
            Outputs& to = outputs_[model.outcome[event.target]];
            if (is_final_[event.target] && to.absorbed == kNone) {
                number(to.absorbed);
                --unseen_sinks;
            }
            if (!crossings || &from == &to) continue;
            number(from.leaving);
            number(to.entering);
        }
    }
}

}  // namespace firerel::split
