// A spare module is all that a spare gate's input reaches along gate edges, up and down, without passing
// through a spare gate. This is Storm's rule.
#include "model/system.hpp"

#include <algorithm>

#include "firerel/error.hpp"

namespace firerel {
namespace {

bool is_spare(const Model& model, NodeId node) {
    return !model.is_component(node) && model.gate(node).type == GateType::spare;
}

/// Gates that serve only as load conditions watch the tree and are no part of it.
std::vector<bool> structural_nodes(const Model& model, const Lists& parents) {
    std::vector<bool> structural(model.node_count());
    for (NodeId node = 0; node < model.node_count(); ++node) structural[node] = parents[node].empty();
    for (const LoadRule& rule : model.load) structural[rule.when] = false;
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (is_spare(model, node) || node == model.top) structural[node] = true;
    }
    for (const Dependency& dependency : model.dependencies) structural[dependency.trigger] = true;
    for (const Restriction& restriction : model.restrictions) {
        for (const NodeId input : restriction.inputs) structural[input] = true;
    }
    spread(inputs_of(model), structural);
    return structural;
}

/// Sets of nodes joined by the edges between plain gates and their inputs. A spare gate is a set of its own,
/// and a member of each set that `borders` gives for it.
struct Regions {
    DisjointSets sets;
    Lists::Pairs borders;
};

Regions find_regions(const Model& model) {
    const std::vector<bool> structural = structural_nodes(model, parents_of(model));
    Regions regions{DisjointSets(model.node_count()), {}};
    for (const auto& [gate, input] : input_edges(model)) {
        if (is_spare(model, gate) || !structural[gate]) continue;
        if (is_spare(model, input)) {
            regions.borders.emplace_back(input, gate);
        } else {
            regions.sets.join(gate, input);
        }
    }
    return regions;
}

[[noreturn]] void refuse_overlap(const Model& model, NodeId first, NodeId second) {
    throw InputError("the spare modules of " + model.describe(first) + " and " + model.describe(second) +
                     " overlap, so it is unclear which of them activates the shared elements");
}

/// A spare gate inside the module of its own input would wait for itself.
void activate_circular_gates(System& system, const Lists& users) {
    const std::size_t nodes = system.module.size();
    Lists::Pairs waits;  // Gates wait for modules, numbered from `nodes`, and modules for gates.
    for (NodeId node = 0; node < nodes; ++node) {
        if (system.module[node] != kNone) waits.emplace_back(node, nodes + system.module[node]);
        for (const NodeId gate : users[node]) waits.emplace_back(nodes + node, gate);
    }
    const std::vector<std::uint32_t> set = strong_sets(Lists(2 * nodes, waits));
    for (NodeId node = 0; node < nodes; ++node) {
        NodeId& module = system.module[node];
        if (module != kNone && set[node] == set[nodes + module]) module = kNone;
    }
}

}  // namespace

std::vector<NodeId> resting_modules(const System& system) {
    std::vector<NodeId> heads;
    std::vector<bool> seen(system.module.size());
    for (const NodeId head : system.module) {
        if (head == kNone || seen[head]) continue;
        seen[head] = true;
        heads.push_back(head);
    }
    return heads;
}

Lists spare_users(const Model& model) {
    Lists::Pairs pairs;
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (!is_spare(model, node)) continue;
        for (const NodeId input : model.gate(node).inputs) pairs.emplace_back(input, node);
    }
    return {model.node_count(), pairs};
}

System make_system(Model source, std::vector<std::string>& warnings) {
    validate(source);
    System system{std::move(source), {}};
    const Model& model = system.model;
    system.module.assign(model.node_count(), kNone);
    if (std::ranges::none_of(model.gates, [](const Gate& gate) { return gate.type == GateType::spare; })) {
        return system;
    }
    const Lists users = spare_users(model);
    auto [sets, borders] = find_regions(model);

    std::vector<bool> in_top(model.node_count());  // By region.
    in_top[sets.find(model.top)] = true;
    for (const auto& [spare, gate] : borders) {
        if (sets.find(gate) == sets.find(model.top)) in_top[spare] = true;
    }
    std::vector<bool> touches_top = in_top;
    for (const auto& [spare, gate] : borders) {
        if (in_top[spare]) touches_top[sets.find(gate)] = true;
    }

    std::vector<NodeId> head(model.node_count(), kNone);  // By region.
    const auto assign = [&](NodeId region, NodeId input) {
        if (touches_top[region] || input == kNone) return;
        if (head[region] != kNone && head[region] != input) refuse_overlap(model, head[region], input);
        head[region] = input;
    };
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (users[node].empty()) continue;
        assign(sets.find(node), node);
        const bool is_reserve = model.gate(users[node].front()).inputs.front() != node;
        const bool may_rest = !model.is_component(node) || model.components[node].dormancy != 1;
        if (touches_top[sets.find(node)] && is_reserve && may_rest) {
            warnings.push_back(
                "the spare " + model.describe(node) +
                " also feeds the top event outside its spare gate, so it is active from time 0");
        }
    }
    for (const auto& [spare, gate] : borders) assign(spare, head[sets.find(gate)]);

    for (NodeId node = 0; node < model.node_count(); ++node) {
        const bool cares =
            model.is_component(node) ? model.components[node].dormancy != 1 : is_spare(model, node);
        if (cares) system.module[node] = head[sets.find(node)];
    }
    activate_circular_gates(system, users);
    return system;
}

std::vector<bool> permanent_nodes(const Model& model) {
    std::vector<bool> recovers(model.node_count());
    Lists::Pairs effects;
    const Lists users = spare_users(model);
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (model.is_component(node)) {
            recovers[node] = model.components[node].repair.has_value();
            continue;
        }
        const Gate& gate = model.gate(node);
        recovers[node] = negates(gate);
        for (const NodeId input : gate.inputs) {
            effects.emplace_back(input, node);
            if (gate.type != GateType::spare) continue;
            // A rival may hand a shared spare back; so may a late claimer that is deactivated.
            effects.emplace_back(node, users[input].front());
            effects.emplace_back(users[input].front(), node);
        }
    }
    const bool any_recovers = std::ranges::find(recovers, true) != recovers.end();
    for (NodeId node = 0; node < model.node_count() && any_recovers; ++node) {
        if (is_spare(model, node) && model.gate(node).late) recovers[node] = true;
    }
    spread(Lists(model.node_count(), effects), recovers);
    recovers.flip();
    return recovers;
}

}  // namespace firerel
