// Stages: flatten the ORs at the top; mark the nodes whose course is no Boolean function of independent
// components; join each with all that it needs; let the parts take in the static gates that read nothing
// else; grow a part that the rest reads in too many places, and start over.
#include "plan/plan.hpp"

#include <algorithm>
#include <map>

#include "model/influence.hpp"
#include "model/lone_component.hpp"
#include "model/maintenance.hpp"
#include "plan/extract.hpp"
#include "plan/simplify.hpp"

namespace firerel::plan {
namespace {

constexpr std::size_t kMostOutputs = 10;  // Beyond this, symmetry and forgetting gain more in a larger part.
constexpr std::size_t kMostSampledOutputs = 40;

class Divider {
public:
    Divider(const System& system, const Goal& goal)
        : model_(system.model),
          goal_(goal),
          influence_(find_influence(system)),
          maintained_(maintained_components(model_)),
          needed_(influence_.needs.size(), !goal.prune),
          dynamic_(needed_.size()),
          sets_(needed_.size()) {
        needed_[model_.top] = true;
        spread(influence_.needs, needed_);
    }

    /// Marks what needs a Markov model.
    void seed() {
        for (std::uint32_t vertex = 0; vertex < needed_.size(); ++vertex) {
            if (!needed_[vertex]) continue;
            dynamic_[vertex] = goal_.whole || (vertex < model_.node_count() && is_seed(vertex));
            if (goal_.whole) sets_.join(vertex, model_.top);
        }
        if (goal_.measure != Measure::unreliability) return;
        // That two things have each been failed does not mean that both have been at once.
        const std::vector<bool> permanent = permanent_nodes(model_, Since::first_reading);
        for (const NodeId node : model_.gate(model_.top).inputs) {
            if (!permanent[node] || (goal_.causes && !model_.is_component(node))) dynamic_[node] = true;
        }
        if (goal_.causes) join_failures_at_start();
    }

    void grow(NodeId gate) { dynamic_[gate] = true; }

    /// By vertex: its part's representative, or kNone.
    std::vector<std::uint32_t> owners() {
        spread(influence_.needs, dynamic_);
        for (std::uint32_t vertex = 0; vertex < dynamic_.size(); ++vertex) {
            if (!dynamic_[vertex]) continue;
            for (const std::uint32_t other : influence_.needs[vertex]) sets_.join(vertex, other);
        }
        std::vector<std::uint32_t> owner(dynamic_.size());
        for (std::uint32_t vertex = 0; vertex < dynamic_.size(); ++vertex)
            owner[vertex] = dynamic_[vertex] ? sets_.find(vertex) : kNone;
        return owner;
    }

    const Influence& influence() const { return influence_; }

private:
    bool is_seed(NodeId node) const {
        if (!model_.is_component(node))
            return is_dynamic(model_.gate(node)) || (goal_.frequency && negates(model_.gate(node)));
        const Component& component = model_.components[node];
        const bool lacks_density =
            component.life.family == Family::fixed && (goal_.causes || goal_.frequency);
        const bool has_formula = has_closed_form(component) && !maintained_[node] && !goal_.spends;
        return !influence_.needs[node].empty() || (!has_formula && !goal_.is_sampled) || lacks_density;
    }

    /// Causes that are complete at time 0 share their probability, so they cannot be solved apart.
    void join_failures_at_start() {
        std::vector<bool> at_start(needed_.size());
        Lists::Pairs effects;
        for (std::uint32_t vertex = 0; vertex < needed_.size(); ++vertex) {
            for (const std::uint32_t other : influence_.needs[vertex]) effects.emplace_back(other, vertex);
            if (vertex >= model_.node_count()) continue;
            const Gate* gate = model_.is_component(vertex) ? nullptr : &model_.gate(vertex);
            at_start[vertex] = gate == nullptr ? model_.components[vertex].initial > 0
                                               : negates(*gate) || gate->inputs.empty() ||
                                                     (gate->type == GateType::at_least && gate->k == 0);
        }
        spread(Lists(needed_.size(), effects), at_start);
        std::vector<NodeId> nodes = model_.gate(model_.top).inputs;
        std::erase_if(nodes, [&](NodeId node) { return !at_start[node]; });
        if (nodes.size() < 2) return;
        for (const NodeId node : nodes) {
            dynamic_[node] = true;
            sets_.join(node, nodes.front());
        }
    }

    const Model& model_;
    const Goal& goal_;
    Influence influence_;
    std::vector<bool> maintained_;
    std::vector<bool> needed_;
    std::vector<bool> dynamic_;
    DisjointSets sets_;
};

/// The static gates between the parts and the top, each after its inputs.
std::vector<NodeId> outer_gates(const Model& model, const std::vector<std::uint32_t>& owner) {
    std::vector<NodeId> gates = gates_bottom_up(model);
    std::vector<bool> is_read(model.node_count());
    is_read[model.top] = true;
    for (auto node = gates.rbegin(); node != gates.rend(); ++node) {
        if (!is_read[*node] || owner[*node] != kNone) continue;
        for (const NodeId input : model.gate(*node).inputs) is_read[input] = true;
    }
    std::erase_if(gates, [&](NodeId node) { return !is_read[node] || owner[node] != kNone; });
    return gates;
}

/// Moves into each part the gates that read only it, and the share of an AND or an OR that does. New gates
/// are appended to the system, and to `owner`, which is by node.
void absorb_gates(System& system, std::vector<std::uint32_t>& owner, NodeId spared) {
    for (const NodeId node : outer_gates(system.model, owner)) {
        if (node == spared) continue;
        const auto is_owned = [&](NodeId input) { return owner[input] != kNone; };
        if (std::ranges::none_of(system.model.gate(node).inputs, is_owned)) continue;
        const Gate gate = system.model.gate(node);
        std::map<std::uint32_t, std::vector<NodeId>> by_owner;
        for (const NodeId input : gate.inputs) by_owner[owner[input]].push_back(input);
        if (by_owner.size() == 1) owner[node] = by_owner.begin()->first;
        if (by_owner.size() == 1 || (gate.type != GateType::all && gate.type != GateType::any)) continue;
        std::vector<NodeId> inputs;
        for (const auto& [part, members] : by_owner) {
            if (part == kNone || members.size() == 1) {
                inputs.insert(inputs.end(), members.begin(), members.end());
            } else {
                inputs.push_back(add_gate(system, {gate.type, members}));
                owner.push_back(part);
            }
        }
        system.model.gate(node).inputs = std::move(inputs);
    }
}

/// Lists the plan's gates, lone components and instances with their outputs. Returns each owner's instance.
std::map<std::uint32_t, std::uint32_t> list_inputs(Plan& plan, const std::vector<std::uint32_t>& owner) {
    const Model& model = plan.system.model;
    plan.gates = outer_gates(model, owner);
    std::map<std::uint32_t, std::uint32_t> instance_of;
    std::vector<bool> seen(model.node_count());
    const auto read = [&](NodeId node) {
        if (seen[node]) return;
        seen[node] = true;
        if (owner[node] != kNone) {
            const auto [entry, is_new] = instance_of.try_emplace(owner[node], plan.instances.size());
            (is_new ? plan.instances.emplace_back() : plan.instances[entry->second]).outputs.push_back(node);
        } else if (model.is_component(node)) {
            plan.lone.push_back(node);
        }
    };
    for (const NodeId node : plan.gates) std::ranges::for_each(model.gate(node).inputs, read);
    read(model.top);
    return instance_of;
}

}  // namespace

Plan make_plan(System system, const Goal& goal) {
    if (goal.measure == Measure::unreliability)
        system.model.top = add_gate(system, {GateType::any, competing_nodes(system.model)});
    const auto nodes = static_cast<NodeId>(system.model.node_count());
    const std::size_t most_outputs = goal.single_outputs || goal.frequency ? 1
                                     : goal.is_sampled                     ? kMostSampledOutputs
                                                                           : kMostOutputs;
    const NodeId list = goal.top_is_a_list ? system.model.top : kNone;
    Divider divider(system, goal);
    divider.seed();
    for (;;) {
        std::vector<std::uint32_t> vertex_owner = divider.owners();
        std::vector<std::uint32_t> owner(vertex_owner.begin(), vertex_owner.begin() + nodes);
        Plan plan{system, {}, {}, {}, {}};
        if (goal.absorbs) absorb_gates(plan.system, owner, list);
        const std::map<std::uint32_t, std::uint32_t> instance_of = list_inputs(plan, owner);

        // The lowest gates that read such a part go first: they may be enough.
        bool grew = false;
        std::vector<bool> is_above(plan.system.model.node_count());
        for (const NodeId node : plan.gates) {
            const std::vector<NodeId>& inputs = plan.system.model.gate(node).inputs;
            const auto has_too_many = [&](NodeId input) {
                return owner[input] != kNone &&
                       plan.instances[instance_of.at(owner[input])].outputs.size() > most_outputs;
            };
            is_above[node] = std::ranges::any_of(inputs, [&](NodeId input) { return is_above[input]; });
            if (node == list || is_above[node] || std::ranges::none_of(inputs, has_too_many)) continue;
            divider.grow(node);
            grew = is_above[node] = true;
        }
        if (grew && goal.absorbs) continue;

        const auto by_instance = [&](std::span<const std::uint32_t> owners) {
            Lists::Pairs pairs;
            for (std::uint32_t index = 0; index < owners.size(); ++index) {
                if (const auto found = instance_of.find(owners[index]); found != instance_of.end())
                    pairs.emplace_back(found->second, index);
            }
            return Lists(plan.instances.size(), pairs);
        };
        const auto of_rules = [&](std::vector<std::uint32_t> vertices) {
            for (std::uint32_t& vertex : vertices) vertex = vertex_owner[vertex];
            return by_instance(vertices);
        };
        const Influence& influence = divider.influence();
        const Members members{
            by_instance(owner),
            by_instance(std::span(vertex_owner).subspan(nodes, system.model.dependencies.size())),
            of_rules(influence.restriction_vertex), of_rules(influence.load_vertex),
            of_rules(influence.crew_vertex)};
        extract_parts(plan, members, goal.measure);
        return plan;
    }
}

bool is_crowded(const Plan& plan) {
    return std::ranges::any_of(plan.parts,
                               [](const Part& part) { return part.outputs.size() > kMostOutputs; });
}

}  // namespace firerel::plan
