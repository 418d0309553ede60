#include "simulate/layout.hpp"

#include <bit>
#include <map>
#include <tuple>

#include "model/distribution.hpp"

namespace firerel::simulate {
namespace {

constexpr std::size_t kSmallestKind = 6;  // Fewer have few states anyway, and are guided better one by one.
// The guide rates a kind by its first members, so their laws must be of a like length.
constexpr double kMostLifeRatio = 4;
constexpr double kMostRepairRatio = 4;

using Indices = std::vector<std::uint32_t>;

Lists members_of(const Indices& group_of) {
    Lists::Pairs pairs;
    for (std::uint32_t item = 0; item < group_of.size(); ++item) pairs.emplace_back(group_of[item], item);
    return {group_of.empty() ? 0 : std::ranges::max(group_of) + std::size_t{1}, pairs};
}

/// Numbers the distinct values in the order in which they first appear.
Indices renumbered(Indices groups) {
    std::map<std::uint32_t, std::uint32_t> numbers;
    for (std::uint32_t& group : groups) group = numbers.try_emplace(group, numbers.size()).first->second;
    return groups;
}

/// By component: whether its life can stop or slow for a reason of its own.
std::vector<bool> has_own_speed(const System& system) {
    const Model& model = system.model;
    std::vector<bool> is_own(model.node_count());
    for (const Restriction& restriction : model.restrictions) {
        for (const NodeId input : blockable_inputs(restriction)) is_own[input] = true;
    }
    // Through a shared spare, a restriction reaches what lies under the rival gates too.
    Lists::Pairs edges = input_edges(model);
    const Lists users = spare_users(model);
    for (NodeId node = 0; node < model.node_count(); ++node) {
        for (const NodeId gate : users[node]) edges.emplace_back(node, gate);
        if (system.module[node] != kNone) edges.emplace_back(node, system.module[node]);
    }
    spread(Lists(model.node_count(), edges), is_own);
    for (NodeId node = 0; node < model.components.size(); ++node) {
        const Component& component = model.components[node];
        if (system.module[node] != kNone || component.susceptible < 1 ||
            component.life.family == Family::never)
            is_own[node] = true;
    }
    return is_own;
}

/// By component: whether some rule reads it by name, so that no other can stand in for it.
std::vector<bool> is_singled_out(const Model& model, NodeId target, std::vector<bool> marked) {
    const auto mark = [&](NodeId node) { marked[node] = true; };
    mark(target);
    for (const Gate& gate : model.gates) {
        if (is_dynamic(gate)) std::ranges::for_each(gate.inputs, mark);
    }
    for (const Dependency& dependency : model.dependencies) {
        mark(dependency.trigger);
        std::ranges::for_each(dependency.dependents, mark);
    }
    for (const LoadRule& rule : model.load) mark(rule.when);
    for (NodeId node = 0; node < model.components.size(); ++node) {
        const Component& component = model.components[node];
        const auto is_dated = [](const Law& law) { return law.family == Family::fixed; };
        if (component.initial > 0 || is_dated(component.life) || is_dated(component.repair.value_or(Law{})))
            mark(node);
    }
    return marked;
}

/// Cuts `members` into runs whose lengths lie within `ratio` of each other.
template <class Length>
std::vector<Indices> runs_of(Indices members, double ratio, const Length& length) {
    std::ranges::stable_sort(members, {}, length);
    std::vector<Indices> runs;
    for (const NodeId node : members) {
        if (runs.empty() || length(node) > ratio * length(runs.back().front())) runs.emplace_back();
        runs.back().push_back(node);
    }
    return runs;
}

Indices find_kinds(const Model& model, const std::vector<bool>& singled_out, const Indices& timeline_of,
                   const std::vector<Indices>& crews_of) {
    const Lists parents = parents_of(model);
    std::map<std::tuple<Indices, std::uint32_t, Indices, bool>, Indices> alike;
    Indices kind_of(model.components.size());
    for (NodeId node = 0; node < kind_of.size(); ++node) {
        kind_of[node] = node;
        if (singled_out[node]) continue;
        alike[{{parents[node].begin(), parents[node].end()},
               timeline_of[node],
               crews_of[node],
               model.components[node].repair.has_value()}]
            .push_back(node);
    }
    std::vector<double> lives(kind_of.size()), repairs(kind_of.size());
    for (const auto& [signature, members] : alike) {
        if (members.size() < kSmallestKind) continue;
        for (const NodeId node : members) {
            const Component& component = model.components[node];
            lives[node] = Distribution(component.life).median();
            repairs[node] = component.repair ? Distribution(*component.repair).median() : 0;
        }
        for (const Indices& run : runs_of(members, kMostRepairRatio, [&](NodeId n) { return repairs[n]; })) {
            for (const Indices& kind : runs_of(run, kMostLifeRatio, [&](NodeId n) { return lives[n]; })) {
                for (const NodeId node : kind) kind_of[node] = kind.front();
            }
        }
    }
    return renumbered(std::move(kind_of));
}

}  // namespace

Layout::Layout(const Indices& timeline_of, Indices kinds_by_process, bool has_repairs)
    : alternates(has_repairs),
      seats(timeline_of.size()),
      process_bits(static_cast<std::int64_t>(std::bit_ceil(timeline_of.size())) - 1),
      kind_of(std::move(kinds_by_process)),
      kinds(members_of(kind_of)),
      move_of(2 * timeline_of.size()),
      first_claims(timeline_of.size()) {
    const Lists timelines = members_of(timeline_of);
    for (std::uint32_t timeline = 0; timeline < timelines.size(); ++timeline) {
        const auto leaves = static_cast<std::uint32_t>(std::bit_ceil(timelines[timeline].size()));
        std::uint32_t leaf = leaves;
        for (const ProcessId process : timelines[timeline]) seats[process] = {timeline, leaf++};
        queues.push_back({keys, leaves});
        keys += 2 * leaves;
    }
    for (std::uint32_t kind = 0; kind < kinds.size(); ++kind) {
        // A lone component's cell tells which of its clocks is meant.
        const std::uint32_t repair = kinds[kind].size() > 1 ? moves + 1 : moves;
        for (const ProcessId process : kinds[kind]) {
            move_of[2 * std::size_t{process}] = moves;
            move_of[2 * std::size_t{process} + 1] = repair;
        }
        moves = repair + 1;
    }
}

ProcessId Layout::stand_in(const explore::State& state, ClockId clock) const {
    if (!alternates) return process_of(clock);
    const std::span<const std::uint32_t> members = kinds[kind_of[process_of(clock)]];
    const auto working =
        std::ranges::partition_point(members, [&](NodeId node) { return explore::failed(state[node]); });
    if (is_repair(clock)) return working == members.begin() ? kNone : working[-1];
    return working == members.end() ? kNone : *working;
}

Layout tree_layout(const System& system, NodeId target) {
    const Model& model = system.model;
    const std::size_t count = model.components.size();
    std::vector<Indices> rules_on(count), crews_of(count);
    for (std::uint32_t rule = 0; rule < model.load.size(); ++rule) {
        for (const NodeId node : model.load[rule].on) rules_on[node].push_back(rule);
    }
    for (std::uint32_t crew = 0; crew < model.crews.size(); ++crew) {
        for (const NodeId node : model.crews[crew].serves) crews_of[node].push_back(crew);
    }
    const std::vector<bool> is_own = has_own_speed(system);
    std::map<Indices, NodeId> first_alike;
    Indices timeline_of;
    for (NodeId node = 0; node < count; ++node)
        timeline_of.push_back(is_own[node] ? node
                                           : first_alike.try_emplace(rules_on[node], node).first->second);
    timeline_of = renumbered(std::move(timeline_of));

    Layout layout(timeline_of,
                  find_kinds(model, is_singled_out(model, target, is_own), timeline_of, crews_of), true);
    const bool overlap = std::ranges::any_of(crews_of, [](const Indices& crews) { return crews.size() > 1; });
    layout.all_claims.resize(overlap ? count : 0);
    for (std::uint32_t crew = 0; crew < model.crews.size(); ++crew) {
        const auto& [size, serves] = model.crews[crew];
        for (std::uint32_t place = 0; place < serves.size(); ++place) {
            if (crews_of[serves[place]].front() == crew)
                layout.first_claims[serves[place]] = {crew, place, size};
            if (overlap) layout.all_claims[serves[place]].push_back({crew, place, size});
        }
    }
    return layout;
}

Layout graph_layout(const StateEventModel& model) {
    Indices each(model.laws.size());
    std::iota(each.begin(), each.end(), 0);
    return {each, each, false};
}

}  // namespace firerel::simulate
