#include "model/influence.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "model/maintenance.hpp"

namespace firerel {
namespace {

class InfluenceBuilder {
public:
    explicit InfluenceBuilder(const System& system)
        : system_(system), model_(system.model), module_vertex_(model_.node_count(), kNone) {
        vertices_ = static_cast<std::uint32_t>(model_.node_count() + model_.dependencies.size());
        for (const NodeId head : resting_modules(system)) module_vertex_[head] = vertices_++;
    }

    Influence build() {
        edges_ = input_edges(model_);
        link_spares();
        link_restrictions();
        link_clocks();
        influence_.needs = Lists(vertices_, edges_);
        return std::move(influence_);
    }

private:
    void link_to_module(std::uint32_t vertex, NodeId member) {
        if (system_.module[member] != kNone)
            edges_.emplace_back(vertex, module_vertex_[system_.module[member]]);
    }

    void link_spares() {
        const Lists users = spare_users(model_);
        for (NodeId input = 0; input < model_.node_count(); ++input) {
            const std::uint32_t module = module_vertex_[input];
            const std::uint32_t claim = users[input].size() > 1 ? vertices_++ : kNone;
            if (module != kNone) edges_.emplace_back(module, input);
            if (claim != kNone) influence_.claims.emplace_back(claim, input);
            for (const NodeId gate : users[input]) {
                if (model_.gate(gate).late) link_to_module(gate, gate);
                if (claim != kNone) edges_.insert(edges_.end(), {{gate, claim}, {claim, gate}});
                if (module == kNone) continue;
                edges_.emplace_back(module, gate);
                link_to_module(module, gate);
            }
        }
    }

    /// A component under a restriction needs all its inputs. A mirror of the graph below them leads there.
    void link_restrictions() {
        if (model_.restrictions.empty()) return;
        std::vector<bool> below(vertices_);
        for (const Restriction& restriction : model_.restrictions) {
            for (const NodeId input : blockable_inputs(restriction)) below[input] = true;
        }
        const Lists structure(vertices_, edges_);
        spread(structure, below);
        std::vector<std::uint32_t> mirror(below.size());
        for (std::uint32_t vertex = 0; vertex < below.size(); ++vertex)
            mirror[vertex] = below[vertex] ? vertices_++ : kNone;
        for (std::uint32_t vertex = 0; vertex < below.size(); ++vertex) {
            if (!below[vertex]) continue;
            if (model_.is_component(vertex)) edges_.emplace_back(vertex, mirror[vertex]);
            for (const std::uint32_t lower : structure[vertex])
                edges_.emplace_back(mirror[lower], mirror[vertex]);
        }
        for (const Restriction& restriction : model_.restrictions) {
            influence_.restriction_vertex.push_back(vertices_);
            for (const NodeId input : blockable_inputs(restriction))
                edges_.emplace_back(mirror[input], vertices_);
            for (const NodeId input : restriction.inputs) edges_.emplace_back(vertices_, input);
            ++vertices_;
        }
    }

    void link_clocks() {
        for (NodeId node = 0; node < model_.components.size(); ++node) link_to_module(node, node);
        auto vertex = static_cast<std::uint32_t>(model_.node_count());
        for (const Dependency& dependency : model_.dependencies) {
            edges_.emplace_back(vertex, dependency.trigger);
            for (const NodeId node : dependency.dependents) edges_.emplace_back(node, vertex);
            ++vertex;
        }
        for (const LoadRule& rule : model_.load) {
            edges_.emplace_back(vertices_, rule.when);
            for (const NodeId node : rule.on) edges_.emplace_back(node, vertices_);
            influence_.load_vertex.push_back(vertices_++);
        }
        for (const Crew& crew : model_.crews) {
            for (const NodeId node : crew.serves)
                edges_.insert(edges_.end(), {{node, vertices_}, {vertices_, node}});
            influence_.crew_vertex.push_back(vertices_++);
        }
        for (const Schedule& schedule : model_.schedules) {
            for (const NodeId node : schedule.on) {
                if (!is_dated(schedule) || schedule.renews_all) edges_.emplace_back(node, vertices_);
                if (schedule.renews_all) edges_.emplace_back(vertices_, node);
            }
            ++vertices_;
        }
    }

    const System& system_;
    const Model& model_;
    std::vector<std::uint32_t> module_vertex_;
    std::uint32_t vertices_ = 0;
    Lists::Pairs edges_;
    Influence influence_;
};

/// Joins each marked node with all that lies below it, and marks that too.
void join_cones(const Lists& below, std::vector<bool>& marked, DisjointSets& sets) {
    spread(below, marked);
    for (std::uint32_t node = 0; node < below.size(); ++node) {
        if (!marked[node]) continue;
        for (const NodeId input : below[node]) sets.join(node, input);
    }
}

}  // namespace

Influence find_influence(const System& system) { return InfluenceBuilder(system).build(); }

// The order matters if two components that one cascade can fail lie under one element that minds order.
bool failure_order_can_matter(const Model& model) {
    const auto fails_at_start = [](const Component& component) { return component.initial > 0; };
    if (model.dependencies.empty() && std::ranges::count_if(model.components, fails_at_start) < 2)
        return false;
    const auto nodes = static_cast<NodeId>(model.node_count());
    const Lists users = spare_users(model);
    Lists::Pairs edges = input_edges(model);
    std::vector<bool> minds(nodes);
    std::vector<bool> negates(nodes);
    for (NodeId node = 0; node < nodes; ++node) {
        for (const NodeId gate : users[node].size() > 1 ? users[node] : std::span<const NodeId>()) {
            edges.emplace_back(node, gate);
            minds[gate] = true;
        }
        if (model.is_component(node)) continue;
        const GateType type = model.gate(node).type;
        minds[node] = minds[node] || type == GateType::pand || type == GateType::por;
        negates[node] = firerel::negates(model.gate(node));
    }
    const Lists below(nodes, edges);
    spread(parents_of(model), negates);

    DisjointSets minders(nodes);
    std::vector<bool> restricted(nodes);
    const std::vector<bool> is_dependent = dependent_components(model);
    for (const Restriction& restriction : model.restrictions) {
        if (restriction.type == kTransience && !is_dependent[restriction.inputs.front()]) continue;
        for (const NodeId input : restriction.inputs) {
            restricted[input] = true;
            if (restriction.type == RestrictionType::sequence && !negates[input]) continue;
            minds[input] = true;
            for (const NodeId other : restriction.inputs) minders.join(input, other), minds[other] = true;
        }
    }
    spread(below, restricted);
    std::vector<bool> triggers(nodes);
    for (const Dependency& dependency : model.dependencies) {
        triggers[dependency.trigger] = true;
        if (negates[dependency.trigger]) minds[dependency.trigger] = true;
    }
    join_cones(below, minds, minders);

    const NodeId held_or_initial = nodes;  // Such failures can all be released by one step.
    DisjointSets cascades(nodes + 1);
    join_cones(below, triggers, cascades);
    Lists::Pairs failures;  // (cascade, component)
    for (NodeId node = 0; node < nodes; ++node) {
        const bool is_component = model.is_component(node);
        if (is_component ? !fails_at_start(model.components[node])
                         : !negates[node] && !model.gate(node).inputs.empty())
            continue;
        if (triggers[node]) cascades.join(node, held_or_initial);
        if (is_component) failures.emplace_back(held_or_initial, node);
    }
    for (const Dependency& dependency : model.dependencies) {
        if (restricted[dependency.trigger] && !model.restrictions.empty())
            cascades.join(dependency.trigger, held_or_initial);
        for (const NodeId node : dependency.dependents) {
            if (triggers[node]) cascades.join(dependency.trigger, node);
            if (restricted[node]) cascades.join(dependency.trigger, held_or_initial);
            failures.emplace_back(dependency.trigger, node);
        }
    }
    std::set<std::array<NodeId, 3>> seen;
    for (const auto& [cascade, node] : failures) {
        if (minds[node]) seen.insert({cascades.find(cascade), minders.find(node), node});
    }
    const auto clash = [](const auto& a, const auto& b) { return a[0] == b[0] && a[1] == b[1]; };
    return std::ranges::adjacent_find(seen, clash) != seen.end();
}

}  // namespace firerel
