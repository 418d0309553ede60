#include "explore/forgetting.hpp"

#include <algorithm>

namespace firerel::explore {
namespace {

constexpr Cell kFailedForGood = kFrozen | kFailed;
constexpr Cell kNeverFails = kFrozen;

}  // namespace

Forgetting::Forgetting(const Semantics& semantics, std::vector<NodeId> watched)
    : semantics_(&semantics),
      model_(&semantics.system().model),
      watched_(std::move(watched)),
      influence_(find_influence(semantics.system())),
      permanent_(permanent_nodes(*model_)),
      maintained_(maintained_components(*model_)),
      may_be_forced_(model_->components.size()),
      claimed_(influence_.needs.size(), kNone),
      activation_is_permanent_(std::ranges::count(permanent_, false) == 0),
      needed_(influence_.needs.size()),
      open_(influence_.needs.size() + 1) {
    for (const Dependency& dependency : model_->dependencies) {
        for (const NodeId node : dependency.dependents) may_be_forced_[node] = 1;
    }
    for (const auto& [vertex, spare] : influence_.claims) claimed_[vertex] = spare;
    can_settle_ = std::ranges::any_of(model_->components, [](const Component& component) {
        return !component.repair || component.susceptible < 1 || component.life.family == Family::never;
    });
}

Cell Forgetting::settled_gate(const State& state, NodeId node) const {
    const Gate& gate = model_->gate(node);
    const Cell cell = state[node];
    std::size_t for_good = 0;
    std::size_t never = 0;
    std::size_t failed_now = 0;
    for (const NodeId input : gate.inputs) {
        for_good += state[input] == kFailedForGood ? 1 : 0;
        never += state[input] == kNeverFails ? 1 : 0;
        failed_now += state[input] & kFailed;
    }
    const std::size_t size = gate.inputs.size();
    if (const std::optional<std::size_t> k = threshold(gate))
        return for_good >= *k ? kFailedForGood : size - never < *k ? kNeverFails : cell;
    if (negates(gate)) return for_good + never == size ? cell | kFrozen : cell;
    if (!permanent_[node]) return cell;
    if (failed(cell)) return kFailedForGood;
    if (gate.type == GateType::pand && (never > 0 || failed_now > memory(cell))) return kNeverFails;
    if (gate.type == GateType::por && (state[gate.inputs.front()] == kNeverFails || failed_now > 0))
        return kNeverFails;
    return cell;  // A spare gate that cannot fail still holds its claim.
}

void Forgetting::freeze_settled(State& state) const {
    for (NodeId node = 0; node < model_->components.size(); ++node) {
        const Component& component = model_->components[node];
        Cell& cell = state[node];
        if (maintained_[node]) continue;
        if (failed(cell)) {
            if (!component.repair) cell = kFailedForGood;
        } else if (may_be_forced_[node] == 0 &&
                   (cell == kImmune || (cell == 0 && component.life.family == Family::never))) {
            cell = kNeverFails;
        }
    }
    for (const NodeId node : semantics_->gate_order()) {
        if (!frozen(state[node])) state[node] = settled_gate(state, node);
    }
    if (!activation_is_permanent_) return;
    for (const NodeId head : semantics_->heads()) {
        if (Cell& cell = state[semantics_->module_cell(head)]; failed(cell)) cell = kFailedForGood;
    }
}

void Forgetting::apply(State& state) {
    if (!can_settle_) return;
    freeze_settled(state);
    std::ranges::fill(needed_, 0);
    std::size_t count = 0;
    const auto need = [&](std::uint32_t vertex) {
        open_[count] = vertex;
        count += 1 - needed_[vertex];
        needed_[vertex] = 1;
    };
    std::ranges::for_each(watched_, need);
    while (count > 0) {
        const std::uint32_t vertex = open_[--count];
        const bool is_settled = vertex < state.size()
                                    ? frozen(state[vertex])
                                    : claimed_[vertex] != kNone && state[claimed_[vertex]] == kFailedForGood;
        if (!is_settled) std::ranges::for_each(influence_.needs[vertex], need);
    }
    for (std::size_t index = 0; index < state.size(); ++index)
        state[index] = needed_[index] != 0 ? state[index] : kFrozen;
}

}  // namespace firerel::explore
