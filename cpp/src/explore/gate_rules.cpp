// What each gate and spare module makes of its inputs. A rule reads its own past only through `before`, so it
// may be evaluated several times in one step.
#include <algorithm>

#include "explore/semantics.hpp"

namespace firerel::explore {

bool Semantics::is_active(const State& state, NodeId node) const {
    const NodeId head = system_->module[node];
    return head == kNone || failed(state[module_cell_[head]]);
}

NodeId Semantics::holder(const State& state, NodeId input) const {
    for (const NodeId gate : users_[input]) {
        const unsigned in_use = memory(state[gate]);
        if (in_use != 0 && model_->gate(gate).inputs[in_use - 1] == input) return gate;
    }
    return kNone;
}

Cell Semantics::evaluate_gate(const State& state, NodeId node) const {
    const Gate& gate = model_->gate(node);
    if (gate.type == GateType::pand) return evaluate_pand(state, node);
    if (gate.type == GateType::por) return evaluate_por(state, node);
    if (gate.type == GateType::spare) return evaluate_spare(state, node);
    std::size_t count = 0;
    for (const NodeId input : gate.inputs) count += state[input] & kFailed;
    if (const std::optional<std::size_t> k = threshold(gate)) return make_cell(count >= *k);
    return make_cell(gate.type == GateType::negation ? count == 0 : count % 2 == 1);
}

Cell Semantics::evaluate_pand(const State& state, NodeId node) const {
    const Gate& gate = model_->gate(node);
    const std::size_t earlier = memory(before(state, node));
    std::size_t prefix = 0;
    while (prefix < earlier && failed(state[gate.inputs[prefix]])) ++prefix;
    const std::size_t longest =
        gate.exclusive ? std::min(prefix + 1, gate.inputs.size()) : gate.inputs.size();
    while (prefix < longest && newly_failed(state, gate.inputs[prefix])) ++prefix;
    return make_cell(prefix == gate.inputs.size(), prefix);
}

Cell Semantics::evaluate_por(const State& state, NodeId node) const {
    const Gate& gate = model_->gate(node);
    const NodeId first = gate.inputs.front();
    if (!newly_failed(state, first)) return make_cell(failed(state[first]) && failed(before(state, node)));
    return make_cell(std::none_of(gate.inputs.begin() + 1, gate.inputs.end(), [&](NodeId other) {
        return failed(state[other]) && (gate.exclusive || !newly_failed(state, other));
    }));
}

Cell Semantics::evaluate_spare(const State& state, NodeId node) const {
    const Gate& gate = model_->gate(node);
    for (std::size_t position = 0; position < gate.inputs.size(); ++position) {
        const NodeId input = gate.inputs[position];
        if (failed(state[input])) continue;
        if (position == 0) return make_cell(false, 1);
        if (users_[input].size() > 1) {
            const NodeId user = primary_of_[input] != kNone ? primary_of_[input] : holder(state, input);
            if (user != kNone && user != node) continue;
        }
        return make_cell(false, gate.late && !is_active(state, node) ? 0 : position + 1);
    }
    return kFailed;
}

/// Active while an active gate uses it. One that failed in use stays active until it is repaired.
Cell Semantics::evaluate_module(const State& state, std::uint32_t index) const {
    const NodeId head = heads_[index - module_base_];
    if (failed(state[head])) return make_cell(!model_->is_component(head) && failed(state[index]));
    const NodeId user = holder(state, head);
    return make_cell(user != kNone && is_active(state, user));
}

}  // namespace firerel::explore
