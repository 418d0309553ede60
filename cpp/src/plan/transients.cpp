#include "plan/transients.hpp"

#include <algorithm>

#include "model/influence.hpp"
#include "plan/simplify.hpp"

namespace firerel::plan {
namespace {

/// By vertex of the influence graph: those that can change with it in one step.
Lists effects_in_a_step(const System& system) {
    System structure{{}, system.module};
    structure.model.components = system.model.components;
    structure.model.gates = system.model.gates;
    const Lists needs = find_influence(structure).needs;
    Lists::Pairs effects;
    for (auto vertex = static_cast<NodeId>(system.model.components.size()); vertex < needs.size(); ++vertex) {
        for (const std::uint32_t cause : needs[vertex]) effects.emplace_back(cause, vertex);
    }
    return {needs.size(), effects};
}

}  // namespace

void narrow_transients(System& system, Measure measure) {
    Model& model = system.model;
    const std::vector<bool> is_dependent = dependent_components(model);
    // A dependent may fail in the midst of a cascade, when the top event already holds.
    const auto can_narrow = [&](const Restriction& rule) {
        return rule.type == kTransience && rule.inputs.size() == 2 && rule.inputs.back() == model.top &&
               !is_dependent[rule.inputs.front()];
    };
    if (std::ranges::none_of(model.restrictions, can_narrow)) return;
    if (measure != Measure::unreliability && !permanent_nodes(model)[model.top]) return;
    const Lists effects = effects_in_a_step(system);
    std::vector<bool> competes(effects.size());
    for (const NodeId node : competing_nodes(model)) competes[node] = true;
    std::erase_if(model.restrictions,
                  [&](const Restriction& rule) { return can_narrow(rule) && competes[rule.inputs.front()]; });

    std::vector<NodeId> seen_for(effects.size(), kNone);
    for (Restriction& rule : model.restrictions) {
        if (!can_narrow(rule)) continue;
        rule.inputs.pop_back();
        const NodeId component = rule.inputs.front();
        for (std::vector<std::uint32_t> open{component}; !open.empty();) {
            const std::uint32_t vertex = open.back();
            open.pop_back();
            if (std::exchange(seen_for[vertex], component) == component) continue;
            if (competes[vertex]) rule.inputs.push_back(vertex);
            open.insert(open.end(), effects[vertex].begin(), effects[vertex].end());
        }
    }
}

}  // namespace firerel::plan
