#include "explore/causes.hpp"

#include <algorithm>
#include <iterator>

#include "firerel/error.hpp"

namespace firerel::explore {
namespace {

using Sets = std::vector<Cause>;

constexpr std::size_t kMostSets = 100000;

const Sets& nothing_to_blame() {
    static const Sets sets{Cause{}};
    return sets;
}

void check_count(std::size_t sets) {
    if (sets <= kMostSets) return;
    throw LimitError("A failed state has over 100,000 causes.", Remedy::no_causes);
}

Sets minimal(Sets sets) {
    if (sets.size() < 2) return sets;
    std::ranges::sort(sets, [](const Cause& a, const Cause& b) {
        return a.size() != b.size() ? a.size() < b.size() : a < b;
    });
    sets.erase(std::unique(sets.begin(), sets.end()), sets.end());
    Sets kept;
    std::size_t smaller = 0;
    for (Cause& set : sets) {
        while (smaller < kept.size() && kept[smaller].size() < set.size()) ++smaller;
        const auto within = [&](const Cause& other) { return std::ranges::includes(set, other); };
        if (std::none_of(kept.begin(), kept.begin() + smaller, within)) kept.push_back(std::move(set));
    }
    return kept;
}

Sets both(const Sets& left, const Sets& right) {
    check_count(left.size() * right.size());
    Sets sets;
    for (const Cause& a : left) {
        for (const Cause& b : right) std::ranges::set_union(a, b, std::back_inserter(sets.emplace_back()));
    }
    return minimal(std::move(sets));
}

Sets either(Sets left, const Sets& right) {
    check_count(left.size() + right.size());
    left.insert(left.end(), right.begin(), right.end());
    return minimal(std::move(left));
}

}  // namespace

CauseFinder::CauseFinder(const Semantics& semantics, NodeId target)
    : semantics_(&semantics), model_(&semantics.system().model), target_(target), why_(model_->node_count()) {
    Lists::Pairs reads = input_edges(*model_);
    Lists::Pairs forced;
    for (std::uint32_t index = 0; index < model_->dependencies.size(); ++index) {
        for (const NodeId node : model_->dependencies[index].dependents) {
            forced.emplace_back(node, index);
            reads.emplace_back(node, model_->dependencies[index].trigger);
        }
    }
    for (NodeId node = 0; node < model_->node_count(); ++node) {
        if (semantics.users()[node].size() < 2) continue;
        for (const NodeId gate : semantics.users()[node]) reads.emplace_back(node, gate);
    }
    needs_fixed_point_ = reads.size() > input_edges(*model_).size();
    dependencies_on_ = Lists(model_->components.size(), forced);

    std::vector<bool> bears(model_->node_count());
    bears[target] = true;
    spread(Lists(model_->node_count(), reads), bears);
    for (NodeId node = 0; node < model_->components.size(); ++node) {
        if (bears[node]) order_.push_back(node);
    }
    for (const NodeId node : semantics.gate_order()) {
        if (!bears[node]) continue;
        order_.push_back(node);
        negates_ = negates_ || negates(model_->gate(node));
    }
}

const Sets& CauseFinder::find(const State& state) {
    for (const NodeId node : order_) why_[node].clear();
    mark_wanted(state);
    blames_itself_.assign(model_->components.size(), false);
    do {
        while (sweep(state) && needs_fixed_point_) {
        }
    } while (blame_unexplained(state, false) || blame_unexplained(state, true));
    return why_[target_];
}

/// In a plain tree, a gate is explained by those of its inputs that agree with it.
void CauseFinder::mark_wanted(const State& state) {
    is_wanted_.assign(model_->node_count(), 0);
    is_wanted_[target_] = 1;
    for (auto node = order_.rbegin(); node != order_.rend(); ++node) {
        if (needs_fixed_point_) is_wanted_[*node] = failed(state[*node]) || negates_ ? 1 : 0;
        if (needs_fixed_point_ || is_wanted_[*node] == 0 || model_->is_component(*node)) continue;
        const Gate& gate = model_->gate(*node);
        for (const NodeId input : gate.inputs) {
            if (negates(gate) || failed(state[input]) == failed(state[*node])) is_wanted_[input] = 1;
        }
    }
}

/// A dependent whose triggers have been repaired since is its own cause; failing that, so are dependents that
/// only keep each other failed.
bool CauseFinder::blame_unexplained(const State& state, bool despite_triggers) {
    const auto is_pressing = [&](std::uint32_t index) {
        return failed(state[model_->dependencies[index].trigger]) &&
               state[semantics_->dependency_cell(index)] != kSpared;
    };
    bool blamed = false;
    for (NodeId node = 0; node < model_->components.size(); ++node) {
        if (!forced(state[node]) || !why_[node].empty() || blames_itself_[node]) continue;
        if (despite_triggers || std::ranges::none_of(dependencies_on_[node], is_pressing))
            blamed = blames_itself_[node] = true;
    }
    return blamed;
}

bool CauseFinder::sweep(const State& state) {
    bool changed = false;
    for (const NodeId node : order_) {
        if (is_wanted_[node] == 0) continue;
        Sets sets = model_->is_component(node) ? explain_component(state, node) : explain_gate(state, node);
        changed = changed || sets != why_[node];
        why_[node] = std::move(sets);
    }
    return changed;
}

Sets CauseFinder::explain_component(const State& state, NodeId node) const {
    if (!failed(state[node])) return nothing_to_blame();
    if (blames_itself_[node]) return {{node}};
    Sets sets;
    if (!forced(state[node])) sets.push_back({node});
    for (const std::uint32_t index : dependencies_on_[node]) {
        const NodeId trigger = model_->dependencies[index].trigger;
        if (failed(state[trigger]) && state[semantics_->dependency_cell(index)] != kSpared) {
            sets = either(std::move(sets), why_[trigger]);
        }
    }
    return sets;
}

/// What explains `count` of the inputs that have this value.
Sets CauseFinder::choose(const State& state, const Gate& gate, bool value, std::size_t count) const {
    const auto matches = [&](NodeId input) { return failed(state[input]) == value; };
    auto left = static_cast<std::size_t>(std::ranges::count_if(gate.inputs, matches));
    std::vector<Sets> chosen(count + 1);
    chosen[0] = nothing_to_blame();
    std::size_t seen = 0;
    for (const NodeId input : gate.inputs) {
        if (!matches(input)) continue;
        --left;
        for (std::size_t k = std::min(++seen, count); k > 0 && k + left >= count; --k) {
            chosen[k] = either(std::move(chosen[k]), both(chosen[k - 1], why_[input]));
        }
    }
    return std::move(chosen[count]);
}

Sets CauseFinder::explain_gate(const State& state, NodeId node) const {
    const Gate& gate = model_->gate(node);
    const bool value = failed(state[node]);
    const std::size_t size = gate.inputs.size();
    const auto by_count = [&](std::size_t k) {
        return choose(state, gate, value, value ? k : size + 1 - std::min(k, size + 1));
    };
    if (const std::optional<std::size_t> k = threshold(gate)) return by_count(*k);
    switch (gate.type) {
        case GateType::pand:
            return value ? by_count(size) : nothing_to_blame();
        case GateType::por:
            return value ? why_[gate.inputs.front()] : nothing_to_blame();
        case GateType::spare:
            return value ? explain_spare(state, node) : nothing_to_blame();
        default:
            Sets sets = nothing_to_blame();
            for (const NodeId input : gate.inputs) sets = both(sets, why_[input]);
            return sets;
    }
}

/// Each input has failed, or was taken by a rival because the rival's earlier inputs failed.
Sets CauseFinder::explain_spare(const State& state, NodeId node) const {
    Sets sets = nothing_to_blame();
    const auto blame = [&](NodeId input) {
        if (failed(state[input])) sets = both(sets, why_[input]);
    };
    for (const NodeId input : model_->gate(node).inputs) {
        const auto owns = [&](NodeId gate) {
            return gate != node && model_->gate(gate).inputs.front() == input;
        };
        if (std::ranges::any_of(semantics_->users()[input], owns)) continue;  // It was never available.
        blame(input);
        const NodeId rival = semantics_->holder(state, input);
        if (rival == kNone) continue;
        for (unsigned position = 0; position + 1 < memory(state[rival]); ++position) {
            blame(model_->gate(rival).inputs[position]);
        }
    }
    return sets;
}

}  // namespace firerel::explore
