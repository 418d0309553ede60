// A model with its spare modules worked out, so that its gates may be rewritten without changing what is
// dormant when.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "firerel/model.hpp"
#include "model/graph.hpp"

namespace firerel {

struct System {
    Model model;
    /// By node: the spare gate's input that must be activated for the node to be active, or kNone for a node
    /// that is always active or, like a plain gate, does not care.
    std::vector<NodeId> module;
};

/// The restriction that stands for `Component::transient` in a system. Its first input, the component, fails
/// only in a step that fails one of the others. At first that is the model's top event, so the rule stays the
/// same whichever node is then analysed.
inline constexpr RestrictionType kTransience{2};

/// The inputs whose failure the restriction can block.
inline std::span<const NodeId> blockable_inputs(const Restriction& restriction) {
    return std::span(restriction.inputs)
        .first(restriction.type == kTransience ? 1 : restriction.inputs.size());
}

/// Validates the model and finds its spare modules. Appends what the user should know to `warnings`.
System make_system(Model model, std::vector<std::string>& warnings);

inline bool negates(const Gate& gate) {
    return gate.type == GateType::negation || gate.type == GateType::parity;
}

/// How many inputs must be true, if the gate only counts them.
inline std::optional<std::size_t> threshold(const Gate& gate) {
    if (gate.type == GateType::all) return gate.inputs.size();
    if (gate.type == GateType::any) return 1;
    return gate.type == GateType::at_least ? std::optional<std::size_t>(gate.k) : std::nullopt;
}

inline bool is_dynamic(const Gate& gate) {
    return gate.type == GateType::pand || gate.type == GateType::por || gate.type == GateType::spare;
}

/// The spare gates' inputs whose modules hold something that can rest, in a fixed order.
std::vector<NodeId> resting_modules(const System& system);

/// By node: the spare gates that list it, in model order.
Lists spare_users(const Model& model);

/// By component: whether a dependency can fail it.
std::vector<bool> dependent_components(const Model& model);

/// Dependencies and dynamic gates see each step at time 0, but the top event is read only after the last.
enum class Since { first_step, first_reading };

/// By node: whether it stays failed once it has failed.
std::vector<bool> permanent_nodes(const Model& model, Since since = Since::first_step);

}  // namespace firerel
