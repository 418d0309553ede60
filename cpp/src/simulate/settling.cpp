#include "simulate/settling.hpp"

#include <algorithm>

#include "model/infinity.hpp"

namespace firerel::simulate {
namespace {

constexpr double kSurelyEnded = 25;  // A cumulative hazard.

}  // namespace

bool has_one_fate(const Model& model) {
    const bool minds_order =
        !model.restrictions.empty() || !model.dependencies.empty() ||
        std::ranges::any_of(model.gates, is_dynamic) ||
        std::ranges::any_of(model.load, [](const LoadRule& rule) { return rule.factor == 0; });
    for (const Component& component : model.components) {
        const bool never_ends = component.life.family == Family::never;
        if (component.susceptible < 1 ||
            (never_ends && !component.repair && component.initial > 0 && component.initial < 1))
            return false;
        if (minds_order && !component.repair) return false;
    }
    if (std::ranges::any_of(model.crews, [](const Crew& crew) { return crew.count == 0; })) return false;
    if (model.dependencies.empty()) return true;
    // Dependents in a circle, or of a negated trigger, can keep each other failed.
    Lists::Pairs edges = input_edges(model);
    for (const Dependency& dependency : model.dependencies) {
        for (const NodeId node : dependency.dependents) edges.emplace_back(node, dependency.trigger);
    }
    const std::vector<std::uint32_t> circle = strong_sets(Lists(model.node_count(), edges));
    return std::ranges::all_of(model.dependencies, [&](const Dependency& dependency) {
        return (model.is_component(dependency.trigger) || std::ranges::none_of(model.gates, negates)) &&
               std::ranges::none_of(dependency.dependents,
                                    [&](NodeId node) { return circle[node] == circle[dependency.trigger]; });
    });
}

double settling_time(const System& system, const Traits& traits) {
    const Model& model = system.model;
    if (!has_one_fate(model)) return kInfinity;
    std::vector<double> slowest(model.components.size(), model.restrictions.empty() ? 1 : 0);
    for (const LoadRule& rule : model.load) {
        for (const NodeId node : rule.on) slowest[node] *= std::min(rule.factor, 1.0);
    }
    std::vector<double> repairs(slowest.size());
    double longest = 0;
    for (NodeId node = 0; node < slowest.size(); ++node) {
        const Component& component = model.components[node];
        const Sampler& life = traits.samplers[2 * std::size_t{node}];
        const Sampler& repair = traits.samplers[2 * std::size_t{node} + 1];
        // Fixed times that begin together stay in step for ever.
        if (life.family() == Family::fixed) return kInfinity;
        if (system.module[node] != kNone) slowest[node] *= std::min(component.dormancy, 1.0);
        if (component.repair) repairs[node] = kLengthsToForget * repair.memory_length();
        const bool has_memory = life.family() != Family::exponential || !component.repair;
        if (life.family() == Family::never || !has_memory) {
            longest = std::max(longest, repairs[node]);
            continue;
        }
        // A spare that seldom runs goes on ageing, slowly, for longer than any history.
        const double reading =
            component.repair ? kLengthsToForget * life.memory_length() : life.age_at(kSurelyEnded);
        longest = std::max(longest, reading / slowest[node] + repairs[node]);
    }
    for (const Crew& crew : model.crews) {
        double backlog = 0;
        for (const NodeId node : crew.serves) backlog += repairs[node];
        longest = std::max(longest, backlog);
    }
    return longest;
}

}  // namespace firerel::simulate
