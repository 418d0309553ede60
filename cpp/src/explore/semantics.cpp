// A step changes one component, then evaluates again, bottom-up, the gates that read a changed cell. A
// journal of the step gives the order gates their "before", and lets a blocked failure be undone.
#include "explore/semantics.hpp"

#include <algorithm>
#include <bit>

#include "firerel/error.hpp"

namespace firerel::explore {
namespace {

// Some rules cost the square of a group's size. These bounds keep that to seconds, and to 200 MB.
constexpr std::size_t kMostWorkOfACall = 100'000'000;
constexpr std::size_t kMostLinks = 10'000'000;

void limit_entanglement(std::size_t amount, std::size_t most) {
    if (amount <= most) return;
    throw LimitError(
        "Thousands of elements react to each other through one dependency, restriction or pool of spares. "
        "Merge some of them into single components.");
}

}  // namespace

Semantics::Semantics(const System& system, bool remember_forced)
    : system_(&system),
      model_(&system.model),
      forced_cell_(remember_forced ? kForced : kFailed),
      module_base_(model_->node_count() + model_->dependencies.size()),
      users_(spare_users(*model_)),
      module_cell_(model_->node_count(), kNone),
      primary_of_(model_->node_count(), kNone),
      speed_(model_->components.size()),
      orders_(speed_.size()) {
    for (const NodeId head : resting_modules(system)) {
        module_cell_[head] = static_cast<std::uint32_t>(width());
        heads_.push_back(head);
    }
    for (NodeId node = 0; node < model_->node_count(); ++node) {
        if (model_->is_component(node)) {
            if (model_->components[node].initial > 0) failing_at_start_.push_back(node);
        } else if (model_->gate(node).type == GateType::spare) {
            primary_of_[model_->gate(node).inputs.front()] = node;
        }
    }
    rank_cells();
    link_cells();
    for (NodeId node = 0; node < model_->components.size(); ++node) {
        const Component& component = model_->components[node];
        const auto speed = [](const Law& law) { return law.family == Family::never ? 0.0 : 1.0; };
        own_speeds_.push_back({speed(component.life), component.repair ? speed(*component.repair) : 0, 0, 0});
        if (system.module[node] != kNone) may_rest_.push_back(node);
        if (!restrictions_over_[node].empty()) may_be_blocked_.push_back(node);
        if (has_own_upkeep(component)) with_own_upkeep_.push_back(node);
    }
    dirty_.resize(ranked_.size() / 64 + 1);
    written_.resize(width());
    before_.resize(width());
}

/// Bottom-up, with spare gates of equal nesting depth in model order: that is who wins a race for a spare.
void Semantics::rank_cells() {
    gate_order_ = gates_bottom_up(*model_);
    std::vector<std::uint32_t> depth(model_->node_count());
    const auto is_spare = [&](NodeId node) { return model_->gate(node).type == GateType::spare; };
    for (const NodeId node : gate_order_) {
        for (const NodeId input : model_->gate(node).inputs)
            depth[node] = std::max(depth[node], depth[input]);
        if (is_spare(node)) ++depth[node];
    }
    std::ranges::stable_sort(
        gate_order_, {}, [&](NodeId node) { return std::pair(depth[node], is_spare(node) ? node : kNone); });
    ranked_ = gate_order_;
    for (const NodeId head : heads_) ranked_.push_back(module_cell_[head]);
    rank_.resize(width());
    for (std::uint32_t rank = 0; rank < ranked_.size(); ++rank) rank_[ranked_[rank]] = rank;
}

void Semantics::link_cells() {
    Lists::Pairs reads = input_edges(*model_);  // (reader, cell)
    std::size_t rivalries = 0;
    for (NodeId input = 0; input < model_->node_count(); ++input) {
        limit_entanglement(rivalries += users_[input].size() * users_[input].size(), kMostLinks);
        const std::uint32_t module = module_cell_[input];
        if (module != kNone) reads.emplace_back(module, input);
        for (const NodeId gate : users_[input]) {
            for (const NodeId rival : users_[input]) {
                if (rival != gate) reads.emplace_back(gate, rival);
            }
            const std::uint32_t outer = module_cell(system_->module[gate]);
            if (outer != kNone && model_->gate(gate).late) reads.emplace_back(gate, outer);
            if (module != kNone) reads.emplace_back(module, gate);
            if (module != kNone && outer != kNone) reads.emplace_back(module, outer);
        }
    }

    const Lists sources(width(), reads);
    Lists::Pairs blocks;
    std::size_t restricted = 0;
    std::vector<std::uint32_t> seen_for(width(), kNone);
    for (std::uint32_t index = 0; index < model_->restrictions.size(); ++index) {
        const std::span<const NodeId> inputs = blockable_inputs(model_->restrictions[index]);
        for (std::vector<std::uint32_t> open(inputs.begin(), inputs.end()); !open.empty();) {
            const std::uint32_t cell = open.back();
            open.pop_back();
            if (std::exchange(seen_for[cell], index) == index) continue;
            limit_entanglement(++restricted, kMostLinks);
            if (model_->is_component(cell)) blocks.emplace_back(cell, index);
            open.insert(open.end(), sources[cell].begin(), sources[cell].end());
        }
    }
    restrictions_over_ = Lists(model_->components.size(), blocks);

    for (auto& [reader, cell] : reads) std::swap(reader, cell);
    readers_ = Lists(width(), reads);
}

void Semantics::begin_call() {
    work_ = 0;
    changed_.clear();
    renewals_.clear();
    bill_ = {};
}

void Semantics::start(State& state, Coin& coin) {
    begin_call();
    begin_step();
    state.assign(width(), 0);
    for (NodeId node = 0; node < model_->components.size(); ++node) {
        state[node] = draw(coin, model_->components[node].initial) ? kDoomed : renewed(node, coin);
    }
    for (const std::uint32_t index : ranked_) mark(index);
    propagate(state);
    settle(state, coin);
}

void Semantics::running(State& state, std::vector<Clock>& clocks) {
    // Which components are failed is hard to predict, so the common paths look up and count, and do not
    // branch.
    const std::size_t count = speed_.size();
    work_ = 0;
    for (NodeId node = 0; node < count; ++node) {
        const Cell cell = state[node];
        speed_[node] = own_speeds_[node][cell & (kFailed | kFrozen)];
        if (cell == kImmune) speed_[node] = 0;
    }
    set_upkeep_speeds(state);
    for (const NodeId node : may_rest_) {
        if (!failed(state[node]) && !is_active(state, node))
            speed_[node] *= model_->components[node].dormancy;
    }
    for (const LoadRule& rule : model_->load) {
        if (!failed(state[rule.when])) continue;
        const std::array factors{rule.factor, 1.0};
        for (const NodeId node : rule.on) speed_[node] *= factors[revealed(state[node]) ? 1 : 0];
    }
    for (const Crew& crew : model_->crews) {
        std::uint32_t waiting = 0;
        for (const NodeId node : crew.serves) {
            if (revealed(state[node]) && model_->components[node].repair && ++waiting > crew.count)
                speed_[node] = 0;
        }
    }
    for (const NodeId node : may_be_blocked_) {
        if (speed_[node] == 0 || failed(state[node])) continue;
        step(state, node, kFailed);
        if (breaks_restriction(state, node)) speed_[node] = 0;
        undo_step(state);
    }
    clocks.resize(count);
    std::size_t size = 0;
    for (NodeId node = 0; node < count; ++node) {
        clocks[size] = {node, speed_[node]};
        size += speed_[node] > 0 ? 1 : 0;
    }
    clocks.resize(size);
}

void Semantics::finish(State& state, NodeId component, Coin& coin) {
    begin_call();
    changed_.push_back(component);
    if (failed(state[component])) {
        step(state, component, renewed(component, coin));
    } else if (model_->components[component].defect && state[component] != kWorn) {
        state[component] = kWorn;
    } else {
        step(state, component, kFailed);
        hide_or_repair(state, component, coin);
    }
    settle(state, coin);
}

Cell Semantics::renewed(NodeId component, Coin& coin) {
    renewals_.push_back(component);
    return draw(coin, model_->components[component].susceptible) ? 0 : kImmune;
}

void Semantics::settle(State& state, Coin& coin) {
    for (bool moved = true; moved;) {
        moved = false;
        for (const NodeId node : failing_at_start_) {
            if (state[node] == kDoomed && try_failure(state, node, kFailed, coin)) moved = true;
        }
        moved = moved || fire_next_dependency(state, coin);
    }
}

bool Semantics::fire_next_dependency(State& state, Coin& coin) {
    // First all, since a trigger that was just repaired may fail again in the next step.
    for (std::size_t index = 0; index < model_->dependencies.size(); ++index) {
        Cell& outcome = state[dependency_cell(index)];
        if (!frozen(outcome) && !failed(state[model_->dependencies[index].trigger])) outcome = 0;
    }
    for (std::size_t index = 0; index < model_->dependencies.size(); ++index) {
        const Dependency& dependency = model_->dependencies[index];
        Cell& outcome = state[dependency_cell(index)];
        if (frozen(outcome) || !failed(state[dependency.trigger])) continue;
        if (dependency.probability < 1) {
            if (outcome == 0) outcome = draw(coin, dependency.probability) ? kFired : kSpared;
            if (outcome == kSpared) continue;
        }
        const NodeId like = dependency.shares_detection ? dependency.trigger : kNone;
        for (const NodeId node : dependency.dependents) {
            if (!failed(state[node]) && !frozen(state[node]) &&
                try_failure(state, node, forced_cell_, coin, like))
                return true;
        }
    }
    return false;
}

bool Semantics::try_failure(State& state, NodeId component, Cell cell, Coin& coin, NodeId like) {
    step(state, component, cell);
    if (breaks_restriction(state, component)) {
        undo_step(state);
        return false;
    }
    hide_or_repair(state, component, coin, like);
    changed_.push_back(component);
    return true;
}

bool Semantics::breaks_restriction(const State& state, NodeId component) const {
    for (const std::uint32_t index : restrictions_over_[component]) {
        const Restriction& restriction = model_->restrictions[index];
        if (restriction.type == kTransience) {
            const auto is_new = [&](NodeId input) { return newly_failed(state, input); };
            if (std::none_of(restriction.inputs.begin() + 1, restriction.inputs.end(), is_new)) return true;
            continue;
        }
        std::size_t failed_inputs = 0;
        bool any_new = false;
        for (std::size_t position = 0; position < restriction.inputs.size(); ++position) {
            const NodeId input = restriction.inputs[position];
            const bool is_new = newly_failed(state, input);
            if (is_new && restriction.type == RestrictionType::sequence && failed_inputs < position)
                return true;
            any_new = any_new || is_new;
            failed_inputs += failed(state[input]) ? 1 : 0;
        }
        if (restriction.type == RestrictionType::mutex && any_new && failed_inputs > 1) return true;
    }
    return false;
}

void Semantics::begin_step() {
    for (const std::uint32_t index : journal_) written_[index] = 0;
    journal_.clear();
}

void Semantics::step(State& state, NodeId component, Cell cell) {
    begin_step();
    for (const std::uint32_t index : restrictions_over_[component])
        work_ += model_->restrictions[index].inputs.size();
    limit_entanglement(work_, kMostWorkOfACall);
    write(state, component, cell);
    propagate(state);
}

void Semantics::undo_step(State& state) {
    for (const std::uint32_t index : journal_) state[index] = before_[index];
}

void Semantics::write(State& state, std::uint32_t index, Cell cell) {
    if (written_[index] == 0) {
        written_[index] = 1;
        before_[index] = state[index];
        journal_.push_back(index);
    }
    state[index] = cell;
    for (const std::uint32_t reader : readers_[index]) {
        if (!frozen(state[reader])) mark(reader);
    }
}

void Semantics::mark(std::uint32_t index) {
    const std::size_t word = rank_[index] / 64;
    dirty_[word] |= std::uint64_t{1} << (rank_[index] % 64);
    first_dirty_word_ = std::min(first_dirty_word_, word);
}

void Semantics::propagate(State& state) {
    std::size_t writes_left = 1000 + 100 * ranked_.size();
    while (first_dirty_word_ < dirty_.size()) {
        std::uint64_t& word = dirty_[first_dirty_word_];
        if (word == 0) {
            ++first_dirty_word_;
            continue;
        }
        const std::uint32_t index = ranked_[first_dirty_word_ * 64 + std::countr_zero(word)];
        word &= word - 1;
        const Cell cell = index < module_base_ ? evaluate_gate(state, index) : evaluate_module(state, index);
        if (index < module_base_) work_ += model_->gate(index).inputs.size();
        if (cell == state[index]) continue;
        if (writes_left-- == 0)
            throw InputError("the spare gates claim and release their spares without end");
        write(state, index, cell);
    }
}

}  // namespace firerel::explore
