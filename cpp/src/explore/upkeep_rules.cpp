// What maintenance does in a step: hiding a failure, and the actions of schedules and of age limits.
#include "explore/semantics.hpp"

namespace firerel::explore {

const Law* Semantics::running_law(const State& state, NodeId node) const {
    const Component& component = model_->components[node];
    const Cell cell = state[node];
    if (hidden(cell) || cell == kImmune) return nullptr;
    const Law* law = failed(cell)                        ? (component.repair ? &*component.repair : nullptr)
                     : component.defect && cell != kWorn ? &*component.defect
                                                         : &component.life;
    return law != nullptr && law->family != Family::never ? law : nullptr;
}

/// A component with an age limit ages even while its clock has nothing to end.
void Semantics::set_upkeep_speeds(const State& state) {
    for (const NodeId node : with_own_upkeep_) {
        if (frozen(state[node]) || revealed(state[node])) continue;
        speed_[node] = running_law(state, node) != nullptr || has_age_limit(model_->components[node]) ? 1 : 0;
    }
}

/// No gate reads whether a failure is hidden, so that is set after the step.
void Semantics::hide_or_repair(State& state, NodeId node, Coin& coin, NodeId like) {
    const Component& component = model_->components[node];
    if (can_hide(component) && (like == kNone ? !draw(coin, component.detected) : hidden(state[like]))) {
        state[node] |= kHidden;
    } else if (component.repair) {
        bill_.repairs += component.repair_cost;
    }
}

void Semantics::give_order(const State& state, NodeId node, Order order) {
    if (frozen(state[node]) || orders_[node] != Order::none) return;
    orders_[node] = order;
    ordered_.push_back(node);
}

void Semantics::inspect(const State& state, const Schedule& schedule, Coin& coin) {
    bool has_found = false;
    for (const NodeId node : schedule.on) {
        const Cell cell = state[node];
        const bool waits =
            cell == kWorn || hidden(cell) || (failed(cell) && !model_->components[node].repair);
        const bool is_moot = frozen(cell) || orders_[node] == Order::replace ||
                             (orders_[node] != Order::none && !schedule.renews_all);
        if (!waits || is_moot || !draw(coin, schedule.finds)) continue;
        give_order(state, node, failed(cell) ? Order::repair : Order::renew);
        has_found = true;
    }
    if (!has_found || !schedule.renews_all) return;
    for (const NodeId node : schedule.on) {
        if (!failed(state[node])) give_order(state, node, Order::renew);
    }
}

void Semantics::act(State& state, std::span<const std::uint32_t> schedules, std::span<const NodeId> aged,
                    Coin& coin) {
    begin_call();
    for (const NodeId node : ordered_) orders_[node] = Order::none;
    ordered_.clear();
    for (const NodeId node : aged) give_order(state, node, Order::replace);
    for (const std::uint32_t index : schedules) {
        if (model_->schedules[index].action != Action::replace) continue;
        for (const NodeId node : model_->schedules[index].on) give_order(state, node, Order::replace);
    }
    for (const std::uint32_t index : schedules) {
        if (model_->schedules[index].action == Action::inspect)
            inspect(state, model_->schedules[index], coin);
    }
    if (ordered_.empty()) return;

    begin_step();
    for (const NodeId node : ordered_) {
        const Component& component = model_->components[node];
        const bool is_repair = orders_[node] == Order::repair;
        (is_repair ? bill_.repairs : bill_.replacements) +=
            is_repair ? component.repair_cost : component.replacement_cost;
        changed_.push_back(node);
        write(
            state, node,
            is_repair && component.repair ? static_cast<Cell>(state[node] & ~kHidden) : renewed(node, coin));
    }
    propagate(state);
    settle(state, coin);
}

}  // namespace firerel::explore
