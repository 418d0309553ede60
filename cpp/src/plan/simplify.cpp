#include "plan/simplify.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "model/infinity.hpp"
#include "model/influence.hpp"
#include "model/maintenance.hpp"
#include "plan/transients.hpp"

namespace firerel::plan {
namespace {

std::vector<std::uint32_t> count_readings(Model& model) {
    std::vector<std::uint32_t> readings(model.node_count());
    for_each_reading(model, [&](NodeId node) { ++readings[node]; });
    return readings;
}

/// Repairs stop with the top event, so a component that brings it about alone is never repaired, and an
/// inspection can find no more in it than a defect.
void drop_unused_repairs(Model& model) {
    std::vector<bool> is_fatal(model.components.size());
    for (const NodeId node : competing_nodes(model)) {
        if (!model.is_component(node)) continue;
        is_fatal[node] = true;
        model.components[node].repair.reset();
    }
    for (Schedule& schedule : model.schedules) {
        if (schedule.action == Action::inspect && !schedule.renews_all)
            std::erase_if(schedule.on,
                          [&](NodeId node) { return is_fatal[node] && !model.components[node].defect; });
    }
}

/// Whether the node has failed just if one of its inputs has.
bool is_or(const Model& model, NodeId node) {
    return !model.is_component(node) && threshold(model.gate(node)) == 1;
}

/// The top, the ORs at the top and their inputs, depth first. Each of them brings the top event about alone.
std::vector<NodeId> fatal_nodes(const Model& model) {
    std::vector<NodeId> nodes;
    std::vector<bool> seen(model.node_count());
    for (std::vector<NodeId> open{model.top}; !open.empty();) {
        const NodeId node = open.back();
        open.pop_back();
        if (seen[node]) continue;
        seen[node] = true;
        nodes.push_back(node);
        if (is_or(model, node))
            open.insert(open.end(), model.gate(node).inputs.rbegin(), model.gate(node).inputs.rend());
    }
    return nodes;
}

/// Nothing matters after a trigger that brings the top event about for good.
void drop_late_dependencies(Model& model) {
    if (model.dependencies.empty()) return;
    const std::vector<bool> permanent = permanent_nodes(model);
    std::vector<bool> is_final(model.node_count());
    for (const NodeId node : fatal_nodes(model)) is_final[node] = permanent[node];
    std::erase_if(model.dependencies,
                  [&](const Dependency& dependency) { return is_final[dependency.trigger]; });
}

void drop_idle_schedules(Model& model) {
    std::erase_if(model.schedules, [](const Schedule& schedule) { return schedule.on.empty(); });
}

void drop_idle_rules(Model& model) {
    for (Crew& crew : model.crews)
        std::erase_if(crew.serves, [&](NodeId node) { return !model.components[node].repair; });
    std::erase_if(model.crews, [](const Crew& crew) { return crew.count >= crew.serves.size(); });
    std::erase_if(model.load, [](const LoadRule& rule) { return rule.factor == 1; });
    drop_idle_schedules(model);
}

/// A spare gate whose spares are its own and never rest is an AND.
std::size_t rewrite_hot_spares(System& system) {
    Model& model = system.model;
    const Lists users = spare_users(model);
    std::vector<std::size_t> members(model.node_count());  // By head: how many can rest.
    for (const NodeId head : system.module) {
        if (head != kNone) ++members[head];
    }
    std::vector<NodeId> heir(model.node_count(),
                             kNone);  // By primary: the gate whose module takes its members.
    // Rivals for a spare rank by the levels of spare gates below them, so those gates must stay.
    std::vector<bool> ranks_a_rival(model.node_count());
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (users[node].size() < 2) continue;
        for (const NodeId gate : users[node]) ranks_a_rival[gate] = true;
    }
    spread(inputs_of(model), ranks_a_rival);
    std::size_t rewritten = 0;
    for (const NodeId node : gates_bottom_up(model)) {
        if (ranks_a_rival[node]) continue;
        Gate& gate = model.gate(node);
        const auto is_plain = [&](NodeId input) {
            return users[input].size() == 1 && (input == gate.inputs.front() || members[input] == 0);
        };
        if (gate.type != GateType::spare || !std::ranges::all_of(gate.inputs, is_plain)) continue;
        // A primary that is a gate can fail before its module is active; its members then rest.
        if (!model.is_component(gate.inputs.front()) && members[gate.inputs.front()] > 0) continue;
        gate.type = GateType::all;
        heir[gate.inputs.front()] = node;
        if (system.module[node] != kNone) members[system.module[node]] += members[gate.inputs.front()] - 1;
        ++rewritten;
    }
    const std::vector<NodeId> modules = system.module;
    for (NodeId node = 0; node < model.node_count(); ++node) {
        NodeId& head = system.module[node];
        while (head != kNone && heir[head] != kNone) head = modules[heir[head]];
        if (!model.is_component(node) && model.gate(node).type != GateType::spare) head = kNone;
    }
    return rewritten;
}

/// The nodes for which it matters in which step of a cascade they fail.
std::vector<bool> timed_nodes(const Model& model, const std::vector<bool>& permanent, const Lists& needs) {
    std::vector<bool> timed(model.node_count());
    const auto mark = [&](NodeId node) { timed[node] = true; };
    for (const Gate& gate : model.gates) {
        if (is_dynamic(gate)) std::ranges::for_each(gate.inputs, mark);
    }
    for (const Restriction& restriction : model.restrictions) std::ranges::for_each(restriction.inputs, mark);
    for (const Crew& crew : model.crews) std::ranges::for_each(crew.serves, mark);
    for (const Schedule& schedule : model.schedules) {
        if (schedule.renews_all) std::ranges::for_each(schedule.on, mark);
    }
    for (const Dependency& dependency : model.dependencies) {
        if (!permanent[dependency.trigger]) mark(dependency.trigger);
    }
    spread(needs, timed);
    return timed;
}

/// Under one OR, private components whose hazards are proportional act as one with the sum of the hazards.
std::size_t merge_series_components(System& system) {
    Model& model = system.model;
    std::vector<std::uint32_t> uses = count_readings(model);
    const auto use = [&](NodeId node) { ++uses[node]; };
    for (const Dependency& dependency : model.dependencies) std::ranges::for_each(dependency.dependents, use);
    for (const LoadRule& rule : model.load) std::ranges::for_each(rule.on, use);
    const std::vector<bool> maintained = maintained_components(model);
    std::size_t merged = 0;
    for (Gate& gate : model.gates) {
        if (gate.type != GateType::any) continue;
        std::map<std::tuple<double, double, NodeId>, Law*> first_alike;
        std::erase_if(gate.inputs, [&](NodeId input) {
            if (!model.is_component(input) || uses[input] > 1 || maintained[input]) return false;
            Component& component = model.components[input];
            Law& life = component.life;
            const bool is_weibull = life.family == Family::weibull;
            if (component.repair || component.initial > 0 || component.susceptible < 1 ||
                (!is_weibull && life.family != Family::exponential))
                return false;
            const double shape = is_weibull ? life.parameters[1] : 1;
            const auto [entry, is_first] =
                first_alike.try_emplace({shape, component.dormancy, system.module[input]}, &life);
            if (is_first) return false;
            double& kept = entry->second->parameters[0];
            const auto [low, high] = std::minmax({kept, life.parameters[0]});
            kept = is_weibull ? low * std::exp(-std::log1p(std::pow(low / high, shape)) / shape) : low + high;
            return ++merged > 0;
        });
    }
    return merged;
}

}  // namespace

std::size_t rewrite_dependencies(System& system) {
    Model& model = system.model;
    if (model.dependencies.empty()) return 0;
    Lists::Pairs edges = input_edges(model);
    for (const Dependency& dependency : model.dependencies) {
        for (const NodeId node : dependency.dependents) edges.emplace_back(node, dependency.trigger);
    }
    const Lists needs(model.node_count(), edges);
    const std::vector<std::uint32_t> loop = strong_sets(needs);
    const std::vector<bool> permanent = permanent_nodes(model);
    const std::vector<bool> timed = timed_nodes(model, permanent, needs);
    const std::vector<std::uint32_t> readings = count_readings(model);
    const Lists users = spare_users(model);

    std::map<NodeId, std::vector<NodeId>> triggers;
    for (Dependency& dependency : model.dependencies) {
        if (dependency.probability < 1 || !permanent[dependency.trigger]) continue;
        std::map<NodeId, std::vector<NodeId>> stand_ins;
        for (const NodeId node : dependency.dependents) {
            std::vector<NodeId>& members =
                stand_ins[readings[node] == 1 && users[node].size() == 1 ? users[node].front() : node];
            if (std::ranges::count(members, node) == 0) members.push_back(node);
        }
        std::vector<NodeId> done;
        for (const auto& [node, members] : stand_ins) {
            if (timed[node] || loop[node] == loop[dependency.trigger]) continue;
            if (!model.is_component(node) && members.size() < model.gate(node).inputs.size()) continue;
            triggers[node].push_back(dependency.trigger);
            done.insert(done.end(), members.begin(), members.end());
        }
        std::ranges::sort(done);
        std::erase_if(dependency.dependents,
                      [&](NodeId node) { return std::ranges::binary_search(done, node); });
    }
    std::erase_if(model.dependencies,
                  [](const Dependency& dependency) { return dependency.dependents.empty(); });

    std::vector<NodeId> replacement(model.node_count());
    std::iota(replacement.begin(), replacement.end(), 0);
    for (const auto& [node, inputs] : triggers) replacement[node] = add_gate(system, {GateType::any, inputs});
    for_each_reading(model, [&](NodeId& node) { node = replacement[node]; });
    for (const auto& [node, inputs] : triggers) model.gate(replacement[node]).inputs.push_back(node);
    return triggers.size();
}

std::vector<bool> bearing_components(const System& system) {
    const Lists needs = find_influence(system).needs;
    std::vector<bool> bears(needs.size());
    bears[system.model.top] = true;
    spread(needs, bears);
    bears.resize(system.model.components.size());
    return bears;
}

void drop_unseen_maintenance(System& system) {
    Model& model = system.model;
    const std::vector<bool> bears = bearing_components(system);
    for (NodeId node = 0; node < bears.size(); ++node) {
        if (!bears[node]) model.components[node].replace_at = kInfinity;
    }
    for (Schedule& schedule : model.schedules)
        std::erase_if(schedule.on, [&](NodeId node) { return !bears[node]; });
    drop_idle_schedules(model);
}

void date_age_limits(System& system) {
    Model& model = system.model;
    if (std::ranges::none_of(model.components, has_age_limit) || !model.restrictions.empty()) return;
    std::vector<bool> is_disturbed(model.components.size());
    const auto mark = [&](NodeId node) { is_disturbed[node] = true; };
    for (const Schedule& schedule : model.schedules) std::ranges::for_each(schedule.on, mark);
    for (const LoadRule& rule : model.load) std::ranges::for_each(rule.on, mark);
    for (NodeId node = 0; node < is_disturbed.size(); ++node) {
        Component& component = model.components[node];
        if (!has_age_limit(component) || component.detected > 0 || is_disturbed[node] ||
            system.module[node] != kNone)
            continue;
        model.schedules.push_back(replacement_every(std::exchange(component.replace_at, kInfinity), {node}));
    }
}

std::string counted(std::size_t count, const std::string& singular, const std::string& plural) {
    return std::to_string(count) + " " + (count == 1 ? singular : plural.empty() ? singular + "s" : plural);
}

NodeId add_gate(System& system, Gate gate) {
    system.model.gates.push_back(std::move(gate));
    system.module.push_back(kNone);
    return static_cast<NodeId>(system.model.node_count() - 1);
}

std::vector<NodeId> competing_nodes(const Model& model) {
    std::vector<NodeId> nodes = fatal_nodes(model);
    std::erase_if(nodes, [&](NodeId node) { return is_or(model, node); });
    return nodes;
}

void simplify(System& system, Measure measure, bool keep_causes, std::vector<std::string>& notes) {
    if (measure == Measure::unreliability) drop_unused_repairs(system.model);
    if (!keep_causes) drop_late_dependencies(system.model);
    narrow_transients(system, measure);
    drop_idle_rules(system.model);
    // Under NOT, a working AND has an explanation where a working spare gate needs none.
    if (keep_causes && std::ranges::any_of(system.model.gates, negates)) return;
    if (const std::size_t count = rewrite_hot_spares(system); count > 0)
        notes.push_back("Rewrote " + counted(count, "hot spare gate") + " as AND.");
    if (keep_causes) return;
    if (const std::size_t count = rewrite_dependencies(system); count > 0)
        notes.push_back("Rewrote " + counted(count, "dependent") + " as OR with the trigger.");
    if (const std::size_t count = merge_series_components(system); count > 0)
        notes.push_back("Merged " + counted(count, "component") + " into others in series with them.");
}

}  // namespace firerel::plan
