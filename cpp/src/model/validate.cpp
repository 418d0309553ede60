#include <algorithm>
#include <cmath>

#include "firerel/error.hpp"
#include "firerel/model.hpp"
#include "model/distribution.hpp"
#include "model/graph.hpp"
#include "model/maintenance.hpp"

namespace firerel {
namespace {

constexpr std::size_t kMostNodes = 1U << 29;
constexpr std::size_t kMostOrderedInputs = 16000;  // A position must fit a state's cell.

bool is_probability(double value) { return value >= 0 && value <= 1; }
bool is_amount(double value) { return value >= 0 && std::isfinite(value); }

bool all_below(const std::vector<NodeId>& nodes, std::size_t end) {
    return std::ranges::all_of(nodes, [end](NodeId node) { return node < end; });
}

bool has_repeats(std::vector<NodeId> nodes) {
    std::ranges::sort(nodes);
    return std::ranges::adjacent_find(nodes) != nodes.end();
}

void validate_component(const Model& model, NodeId node) {
    const Component& component = model.components[node];
    const std::string owner = "component " + model.describe(node);
    validate(component.life, owner);
    if (component.repair) {
        validate(*component.repair, owner);
        if (component.repair->family == Family::table)
            throw InputError(owner + ": a repair needs a law of time");
    }
    if (!is_amount(component.dormancy))
        throw InputError(owner + ": dormancy must be finite and not negative");
    if (!is_probability(component.initial) || !is_probability(component.susceptible) ||
        !is_probability(component.detected)) {
        throw InputError(owner + ": a probability is not between 0 and 1");
    }
    if (component.defect) {
        validate(*component.defect, owner);
        if (component.defect->family == Family::table)
            throw InputError(owner + ": a defect needs a law of time");
    }
    if (!(component.replace_at > 0)) throw InputError(owner + ": the age of replacement must be above 0");
    if (!is_amount(component.repair_cost) || !is_amount(component.replacement_cost))
        throw InputError(owner + ": a cost must be finite and not negative");
    const Family life = component.life.family;
    if (component.transient &&
        ((life != Family::exponential && life != Family::never) || component.defect || component.initial > 0))
        throw InputError(owner +
                         ": transient needs an exponential life, with no defect or failure at time 0");
}

void validate_schedule(const Model& model, const Schedule& schedule) {
    const auto require = [&](bool holds, const char* problem) {
        if (!holds) throw InputError(describe(schedule) + ": " + problem);
    };
    require(schedule.action == Action::inspect || schedule.action == Action::replace,
            "its action is unknown");
    require(!is_dated(schedule) || schedule.every.parameters != std::vector{0.0},
            "its period must be above 0");
    validate(schedule.every, describe(schedule));
    require(schedule.every.family != Family::never && schedule.every.family != Family::table,
            "its period needs a law of time that ends");
    require(all_below(schedule.on, model.components.size()), "it acts on something that is not a component");
    require(!has_repeats(schedule.on), "it lists a component twice");
    require(is_amount(schedule.first.value_or(0)), "its first time must be finite and not negative");
    require(is_probability(schedule.finds), "its chance of finding is not between 0 and 1");
    require(is_amount(schedule.cost), "its cost must be finite and not negative");
}

void validate_maintenance(const Model& model) {
    for (const Schedule& schedule : model.schedules) validate_schedule(model, schedule);
    if (!is_amount(model.costs.downtime) || !is_amount(model.costs.failure))
        throw InputError("the costs of downtime and of a failure must be finite and not negative");
    const std::vector<bool> maintained = maintained_components(model);
    for (NodeId node = 0; node < maintained.size(); ++node) {
        if (maintained[node] && model.components[node].life.family == Family::table)
            throw InputError("component " + model.describe(node) +
                             ": maintenance needs a law of time as the life");
    }
}

void validate_gate(const Model& model, NodeId node, std::vector<NodeId>& primary_of) {
    const Gate& gate = model.gate(node);
    const auto require = [&](bool holds, const char* problem) {
        if (!holds) throw InputError("gate " + model.describe(node) + ": " + problem);
    };
    require(gate.type >= GateType::all && gate.type <= GateType::spare, "its type is unknown");
    require(all_below(gate.inputs, model.node_count()), "an input does not exist");
    if (gate.type == GateType::negation) require(gate.inputs.size() == 1, "NOT takes exactly one input");
    if (gate.type == GateType::pand || gate.type == GateType::por || gate.type == GateType::spare) {
        require(!gate.inputs.empty(), "it needs an input");
        require(gate.inputs.size() <= kMostOrderedInputs, "a dynamic gate takes at most 16,000 inputs");
    }
    if (gate.type == GateType::spare) {
        require(!has_repeats(gate.inputs), "a spare is listed twice");
        const NodeId primary = gate.inputs.front();
        if (const NodeId other = std::exchange(primary_of[primary], node); other != kNone) {
            throw InputError("gate " + model.describe(node) +
                             ": its primary is also another spare gate's primary: " +
                             model.describe(primary) + ", of " + model.describe(other));
        }
    }
}

}  // namespace

std::string Model::describe(NodeId node) const {
    return node < names.size() && !names[node].empty() ? "'" + names[node] + "'" : std::to_string(node);
}

void validate(const Model& model) {
    const std::size_t nodes = model.node_count();
    const std::size_t components = model.components.size();
    const auto require = [](bool holds, const char* problem) {
        if (!holds) throw InputError(problem);
    };
    require(nodes <= kMostNodes, "the model has too many elements");
    require(model.top < nodes, "the top event does not exist");
    std::vector<NodeId> primary_of(nodes, kNone);
    for (NodeId node = 0; node < nodes; ++node) {
        model.is_component(node) ? validate_component(model, node) : validate_gate(model, node, primary_of);
    }
    for (const Dependency& dependency : model.dependencies) {
        require(dependency.trigger < nodes, "a dependency's trigger does not exist");
        require(all_below(dependency.dependents, components), "a dependent is not a component");
        require(is_probability(dependency.probability), "a dependency's probability is not between 0 and 1");
        require(!dependency.shares_detection || dependency.trigger < components,
                "only a component can share its detection with its dependents");
    }
    for (const Restriction& restriction : model.restrictions) {
        require(restriction.type == RestrictionType::sequence || restriction.type == RestrictionType::mutex,
                "a restriction's type is unknown");
        require(all_below(restriction.inputs, nodes), "a restriction's input does not exist");
    }
    for (const LoadRule& rule : model.load) {
        require(rule.when < nodes, "a load rule's condition does not exist");
        require(all_below(rule.on, components), "a load rule acts on something that is not a component");
        require(is_amount(rule.factor), "a load rule's factor must be finite and not negative");
    }
    for (const Crew& crew : model.crews) {
        require(all_below(crew.serves, components), "a crew serves something that is not a component");
        require(!has_repeats(crew.serves), "a crew lists a component twice");
    }
    validate_maintenance(model);
    gates_bottom_up(model);
}

}  // namespace firerel
