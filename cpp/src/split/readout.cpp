#include "split/readout.hpp"

namespace firerel::split {

Readout::Readout(const StateEventModel& model, bool crossings)
    : model_(&model), outputs_(model.outcomes.size()) {
    const auto number = [this](std::uint32_t& output) {
        if (output == kNone) output = size_++;
    };
    for (StateId state = 0; state < model.states(); ++state) {
        for (const Event& event : model.events_from(state)) {
            Outputs& from = outputs_[model.outcome[state]];
            Outputs& to = outputs_[model.outcome[event.target]];
            number(from.mass);
            if (model.is_final(event.target)) number(to.absorbed);
            if (!crossings || &from == &to) continue;
            number(from.leaving);
            number(to.entering);
        }
    }
}

std::array<std::uint32_t, 3> Readout::flow_outputs(StateId source, StateId target) const {
    const Outputs& from = outputs_[model_->outcome[source]];
    const Outputs& to = outputs_[model_->outcome[target]];
    const std::uint32_t absorbed = model_->is_final(target) ? to.absorbed : kNone;
    return &from == &to ? std::array{absorbed, kNone, kNone}
                        : std::array{absorbed, to.entering, from.leaving};
}

}  // namespace firerel::split
