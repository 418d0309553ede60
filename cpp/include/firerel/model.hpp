// A fault tree, as plain data.
//
// Nodes share one numbering: the components first, then the gates in any order. A node is true when it
// has failed.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "firerel/law.hpp"

namespace firerel {

using NodeId = std::uint32_t;

struct Component {
    Law life;
    std::optional<Law> repair;
    double dormancy = 1;     ///< Speed of the life clock while the component waits as a spare.
    double initial = 0;      ///< Probability of being failed at time 0.
    double susceptible = 1;  ///< Probability that a life ends at all; drawn again at each renewal.

    auto operator<=>(const Component&) const = default;
};

enum class GateType {
    all,       ///< AND. True without inputs.
    any,       ///< OR. False without inputs.
    at_least,  ///< An input listed twice counts twice.
    negation,  ///< One input.
    parity,    ///< XOR: an odd number of inputs is true.
    pand,      ///< All inputs fail, left to right.
    por,       ///< The first input fails before any other.
    spare,     ///< The first input is the primary; the others are claimed left to right.
};

struct Gate {
    GateType type = GateType::any;
    std::vector<NodeId> inputs;
    std::uint32_t k = 0;     ///< at_least: how many.
    bool exclusive = false;  ///< pand, por: inputs that fail in one step are out of order.
    bool late = false;       ///< spare: claims only while it is active.
};

/// When the trigger fails, one draw with this probability decides whether all dependents fail.
struct Dependency {
    NodeId trigger = 0;
    std::vector<NodeId> dependents;  ///< Components. They fail left to right, each in a step of its own.
    double probability = 1;
};

enum class RestrictionType {
    sequence,  ///< No input fails while one to its left works.
    mutex,     ///< At most one input is failed.
};

struct Restriction {
    RestrictionType type = RestrictionType::sequence;
    std::vector<NodeId> inputs;
};

/// While `when` is true, the life clocks of the components `on` run `factor` times as fast.
struct LoadRule {
    NodeId when = 0;
    std::vector<NodeId> on;
    double factor = 1;
};

/// Only the first `count` failed components of the list are under repair; the other repairs pause.
struct Crew {
    std::uint32_t count = 1;
    std::vector<NodeId> serves;
};

struct Model {
    std::vector<Component> components;
    std::vector<Gate> gates;
    std::vector<Dependency> dependencies;
    std::vector<Restriction> restrictions;
    std::vector<LoadRule> load;
    std::vector<Crew> crews;
    NodeId top = 0;
    std::vector<std::string> names;  ///< By node, for messages. May be left empty.

    std::size_t node_count() const { return components.size() + gates.size(); }
    bool is_component(NodeId node) const { return node < components.size(); }
    const Gate& gate(NodeId node) const { return gates[node - components.size()]; }
    Gate& gate(NodeId node) { return gates[node - components.size()]; }
    /// The node's name in quotes, or its number.
    std::string describe(NodeId node) const;
};

/// Throws InputError for an index out of range, a parameter out of range, or a cycle of gates. Every
/// analysis calls it first. `check` also finds spare modules that overlap.
void validate(const Model& model);

}  // namespace firerel
