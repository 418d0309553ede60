#include "boolean/skeleton.hpp"

#include "model/maintenance.hpp"

#include <algorithm>

#include "firerel/error.hpp"
#include "model/graph.hpp"

#include "model/system.hpp"

namespace firerel::boolean {
namespace {

Gate as_static(Gate gate) {
    if (gate.type == GateType::por) gate.inputs.resize(1);
    if (is_dynamic(gate)) gate.type = GateType::all;
    return gate;
}

/// (dependent, trigger)
Lists::Pairs trigger_edges(const Model& model) {
    Lists::Pairs edges;
    for (const Dependency& dependency : model.dependencies) {
        if (dependency.probability == 0) continue;
        for (const NodeId dependent : dependency.dependents)
            edges.emplace_back(dependent, dependency.trigger);
    }
    return edges;
}

/// Dependencies may close a loop, round which a failure spreads step by step. So each node of a loop gets a
/// copy for each step, and a dependent's copy reads the previous copy of its trigger.
class Copies {
public:
    Copies(const Model& model, const Lists::Pairs& triggers) {
        Lists::Pairs edges = input_edges(model);
        edges.insert(edges.end(), triggers.begin(), triggers.end());
        loop_ = strong_sets(Lists(model.node_count(), edges));
        steps_.assign(model.node_count(), 1);
        std::vector<bool> counted(model.node_count());
        for (const auto& [dependent, trigger] : triggers) {
            if (!in_one_loop(dependent, trigger) || counted[trigger]) continue;
            counted[trigger] = true;
            ++steps_[loop_[trigger]];
        }
        first_ = {model.components.size()};
        for (NodeId node = 0; node < model.node_count(); ++node)
            first_.push_back(first_.back() + steps(node));
    }

    std::size_t end() const { return first_.back(); }
    std::uint32_t steps(NodeId node) const { return steps_[loop_[node]]; }
    bool in_one_loop(NodeId a, NodeId b) const { return loop_[a] == loop_[b]; }
    NodeId last(NodeId node) const { return static_cast<NodeId>(first_[node + 1] - 1); }
    /// The copy of `input` for `reader` at this step.
    NodeId read(NodeId reader, NodeId input, std::uint32_t step) const {
        return in_one_loop(reader, input) ? static_cast<NodeId>(first_[input] + step) : last(input);
    }

private:
    std::vector<std::uint32_t> loop_, steps_;
    std::vector<std::size_t> first_;
};

}  // namespace

bool is_static(const Model& model) {
    return model.dependencies.empty() && model.restrictions.empty() && model.load.empty() &&
           model.crews.empty() && std::ranges::none_of(model.components, &Component::transient) &&
           std::ranges::all_of(model.schedules,
                               [](const Schedule& own) { return is_dated(own) && !own.renews_all; }) &&
           std::ranges::none_of(model.gates, is_dynamic);
}

Formula skeleton(const Model& model, const std::vector<NodeId>& omitted, const Control& control) {
    const auto edges = trigger_edges(model);
    const Lists triggers(model.components.size(), edges);
    const Copies copies(model, edges);
    control.demand(128 * static_cast<double>(copies.end()), "The static skeleton");
    std::vector<bool> is_omitted(model.components.size());
    for (const NodeId component : omitted) {
        if (!model.is_component(component)) throw InputError("only a component can be omitted");
        is_omitted[component] = true;
    }
    Formula formula{model.components.size(), {}, copies.last(model.top)};
    for (NodeId node = 0; node < model.node_count(); ++node) {
        for (std::uint32_t step = 0; step < copies.steps(node); ++step) {
            Gate& gate = formula.gates.emplace_back();
            if (!model.is_component(node)) {
                gate = as_static(model.gate(node));
                for (NodeId& input : gate.inputs) input = copies.read(node, input, step);
                continue;
            }
            if (!is_omitted[node]) gate.inputs.push_back(node);
            for (const NodeId trigger : triggers[node]) {
                if (step > 0 || !copies.in_one_loop(node, trigger))
                    gate.inputs.push_back(copies.read(node, trigger, step - 1));
            }
        }
    }
    return formula;
}

}  // namespace firerel::boolean
