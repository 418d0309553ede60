// A spare module is all that a spare gate's input reaches along gate edges, up and down, without passing
// through a spare gate. This is Storm's rule. Storm refuses modules that overlap; here they may share what is
// hot, since it cannot matter which of them activates that.
#include "model/system.hpp"

#include <algorithm>
#include <array>

#include "firerel/error.hpp"
#include "model/invariant.hpp"
#include "model/maintenance.hpp"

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

/// Of the edges below plain gates that are part of the tree, only those for which `counts(gate, input)`
/// holds.
template <class Counts>
Regions find_regions(const Model& model, const Counts& counts) {
    const std::vector<bool> structural = structural_nodes(model, parents_of(model));
    Regions regions{DisjointSets(model.node_count()), {}};
    for (const auto& [gate, input] : input_edges(model)) {
        if (is_spare(model, gate) || !structural[gate] || !counts(gate, input)) continue;
        if (is_spare(model, input)) {
            regions.borders.emplace_back(input, gate);
        } else {
            regions.sets.join(gate, input);
        }
    }
    return regions;
}

/// What the regions of all edges mean for each node.
struct Placement {
    std::vector<NodeId> region;     ///< Its lowest node.
    std::vector<bool> touches_top;  ///< It is active from time 0.
    /// By region: the first two spare gates' inputs in it, or kNone. With two, their modules overlap.
    std::vector<std::array<NodeId, 2>> heads;

    bool is_crowded(NodeId node) const { return heads[region[node]][1] != kNone; }
};

Placement place_nodes(const Model& model, const Lists& users) {
    const std::size_t nodes = model.node_count();
    auto [sets, borders] = find_regions(model, [](NodeId, NodeId) { return true; });
    std::vector<bool> in_top(nodes);  // By region.
    in_top[sets.find(model.top)] = true;
    for (const auto& [spare, gate] : borders) {
        if (sets.find(gate) == sets.find(model.top)) in_top[spare] = true;
    }
    Placement placement{std::vector<NodeId>(nodes), in_top, {nodes, {kNone, kNone}}};
    for (const auto& [spare, gate] : borders) {
        if (in_top[spare]) placement.touches_top[sets.find(gate)] = true;
    }
    for (NodeId node = 0; node < nodes; ++node) {
        const NodeId region = placement.region[node] = sets.find(node);
        placement.touches_top[node] = placement.touches_top[region];
        if (users[node].empty() || placement.touches_top[node]) continue;
        auto& [first, second] = placement.heads[region];
        if (second == kNone) (first == kNone ? first : second) = node;
    }
    return placement;
}

/// By node: whether being active can change its course, or that of anything that it activates. The others are
/// hot.
std::vector<bool> restful_nodes(const Model& model, const Lists& users, const Placement& placement) {
    const std::size_t nodes = model.node_count();
    std::vector<bool> restful(2 * nodes);  // The regions are numbered from `nodes`.
    Lists::Pairs effects;
    for (const auto& [gate, input] : input_edges(model)) {
        if (!is_spare(model, gate) || !placement.touches_top[input]) effects.emplace_back(input, gate);
    }
    for (NodeId node = 0; node < nodes; ++node) {
        restful[node] = model.is_component(node) ? model.components[node].dormancy != 1 &&
                                                       (model.components[node].life.family != Family::never ||
                                                        has_own_upkeep(model.components[node]))
                                                 : is_spare(model, node) && model.gate(node).late;
        if (placement.touches_top[node] || placement.is_crowded(node)) continue;
        effects.emplace_back(node, nodes + placement.region[node]);
        for (const NodeId gate : users[node]) effects.emplace_back(nodes + placement.region[node], gate);
    }
    spread(Lists(2 * nodes, effects), restful);
    restful.resize(nodes);
    return restful;
}

[[noreturn]] void refuse_overlap(const Model& model, NodeId first, NodeId second, NodeId culprit) {
    throw InputError("the spare modules of " + model.describe(first) + " and " + model.describe(second) +
                     " overlap, so it is unclear which of them activates " + model.describe(culprit) +
                     "; modules may share only hot events, whose dormancy is 1");
}

/// For a message: a node that can rest, and that both inputs' modules hold. At best it lies below both.
NodeId shared_member(const Model& model, const std::vector<bool>& restful, NodeId first, NodeId second) {
    const Lists inputs = inputs_of(model);
    const auto below = [&](NodeId head) {
        std::vector<bool> marked(model.node_count());
        marked[head] = true;
        spread(inputs, marked);
        return marked;
    };
    const std::vector<bool> left = below(first);
    const std::vector<bool> right = below(second);
    NodeId found = kNone;
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (!restful[node] || !right[node]) continue;
        if (left[node]) return node;
        found = std::min(found, node);
    }
    return found == kNone ? second : found;
}

/// By node: the spare gate's input whose module holds it, or kNone. Where modules overlap, each ends at its
/// hot nodes, and whatever can rest must then lie in exactly one.
std::vector<NodeId> find_heads(const Model& model, const Lists& users, const Placement& placement) {
    const std::vector<bool> restful = restful_nodes(model, users, placement);
    auto [sets, borders] = find_regions(
        model, [&](NodeId gate, NodeId input) { return restful[input] || !placement.is_crowded(gate); });
    std::vector<NodeId> head(model.node_count(), kNone);  // By region, until the end.
    const auto assign = [&](NodeId node, NodeId input) {
        NodeId& held = head[sets.find(node)];
        if (placement.touches_top[node] || input == kNone || input == held) return;
        if (held == kNone) {
            held = input;
        } else if (!is_spare(model, node)) {
            refuse_overlap(model, held, input, shared_member(model, restful, held, input));
        } else if (restful[node]) {
            refuse_overlap(model, held, input, node);
        }
    };
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (!users[node].empty()) assign(node, node);
    }
    for (const auto& [spare, gate] : borders) assign(spare, head[sets.find(gate)]);
    for (NodeId node = 0; node < model.node_count(); ++node) {
        head[node] = head[sets.find(node)];
        if (head[node] != kNone || !restful[node] || !placement.is_crowded(node)) continue;
        const auto [first, second] = placement.heads[placement.region[node]];
        refuse_overlap(model, first, second, node);
    }
    return head;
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

void warn_of_failures_never_found(const Model& model, std::vector<std::string>& warnings) {
    std::vector<bool> is_tended(model.components.size());
    for (const Schedule& schedule : model.schedules) {
        for (const NodeId node : schedule.on)
            is_tended[node] = is_tended[node] || schedule.action == Action::replace || schedule.finds > 0;
    }
    std::vector<NodeId> lost;
    for (NodeId node = 0; node < model.components.size(); ++node) {
        const Component& component = model.components[node];
        if (component.detected < 1 && !is_tended[node] && !has_age_limit(component)) lost.push_back(node);
    }
    if (lost.empty()) return;
    warnings.push_back("nothing ever finds the hidden failures of " + model.describe(lost.front()) +
                       (lost.size() > 1 ? " and " + std::to_string(lost.size() - 1) + " more" : "") +
                       ", so they last for good: add an inspection or a replacement");
}

void restrict_transients(Model& model) {
    for (NodeId node = 0; node < model.components.size(); ++node) {
        if (std::exchange(model.components[node].transient, false))
            model.restrictions.push_back({kTransience, {node, model.top}});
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
    restrict_transients(source);
    System system{std::move(source), {}};
    const Model& model = system.model;
    warn_of_failures_never_found(model, warnings);
    system.module.assign(model.node_count(), kNone);
    if (std::ranges::none_of(model.gates, [](const Gate& gate) { return gate.type == GateType::spare; })) {
        return system;
    }
    const Lists users = spare_users(model);
    const Placement placement = place_nodes(model, users);
    const std::vector<NodeId> head = find_heads(model, users, placement);
    for (NodeId node = 0; node < model.node_count(); ++node) {
        const bool is_component = model.is_component(node);
        const bool may_rest = !is_component || model.components[node].dormancy != 1;
        if (is_component ? may_rest : is_spare(model, node)) system.module[node] = head[node];
        FIREREL_ASSERT(head[node] == kNone || !users[head[node]].empty());
        const bool is_reserve =
            !users[node].empty() && model.gate(users[node].front()).inputs.front() != node;
        if (placement.touches_top[node] && is_reserve && may_rest) {
            warnings.push_back(
                "the spare " + model.describe(node) +
                " also feeds the top event outside its spare gate, so it is active from time 0");
        }
    }
    activate_circular_gates(system, users);
    return system;
}

std::vector<bool> dependent_components(const Model& model) {
    std::vector<bool> is_dependent(model.components.size());
    for (const Dependency& dependency : model.dependencies) {
        for (const NodeId node : dependency.dependents) is_dependent[node] = true;
    }
    return is_dependent;
}

std::vector<bool> permanent_nodes(const Model& model, Since since) {
    std::vector<bool> recovers(model.node_count());
    std::vector<bool> changes = dependent_components(model);  // After time 0, as far as can be told.
    changes.resize(model.node_count());
    Lists::Pairs effects;
    const Lists users = spare_users(model);
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (model.is_component(node)) {
            const Component& component = model.components[node];
            recovers[node] = component.repair || has_age_limit(component);
            changes[node] = changes[node] || component.life.family != Family::never || component.defect;
            continue;
        }
        const Gate& gate = model.gate(node);
        changes[node] = is_dynamic(gate);
        for (const NodeId input : gate.inputs) {
            effects.emplace_back(input, node);
            if (gate.type != GateType::spare) continue;
            // A rival may hand a shared spare back; so may a late claimer that is deactivated.
            effects.emplace_back(node, users[input].front());
            effects.emplace_back(users[input].front(), node);
        }
    }
    for (const Schedule& schedule : model.schedules) {
        for (const NodeId node : schedule.on) recovers[node] = true;
    }
    const Lists feeds(model.node_count(), effects);
    spread(feeds, changes);
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (model.is_component(node) || !negates(model.gate(node))) continue;
        recovers[node] = recovers[node] || changes[node] || since == Since::first_step;
    }
    const bool any_recovers = std::ranges::find(recovers, true) != recovers.end();
    for (NodeId node = 0; node < model.node_count() && any_recovers; ++node) {
        if (is_spare(model, node) && model.gate(node).late) recovers[node] = true;
    }
    spread(feeds, recovers);
    recovers.flip();
    return recovers;
}

}  // namespace firerel
