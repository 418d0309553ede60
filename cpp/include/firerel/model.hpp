// A fault tree, as plain data.
//
// Nodes share one numbering: the components first, then the gates in any order. A node is true when it
// has failed.
#pragma once

#include <cstdint>
#include <limits>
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
    double detected = 1;     ///< The share of failures that are revealed at once. The others are hidden.
    /// The time to a visible defect, from which `life` then runs.
    std::optional<Law> defect{};
    double replace_at = std::numeric_limits<double>::infinity();  ///< The age at which it is renewed.
    double repair_cost = 0;       ///< Of a repair, or of renewing a failure that an inspection has found.
    double replacement_cost = 0;  ///< Of any other renewal.
    /// It fails only in a step that makes the model's top event hold. Its life must be exponential.
    bool transient = false;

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
    /// A dependent's failure is hidden just if the trigger's is, as with a common cause. The trigger must be
    /// a component.
    bool shares_detection = false;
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

enum class Action {
    inspect,  ///< Starts the repair of a hidden failure. Renews a defect, or a failure that has no repair.
    replace,  ///< Renews, whatever the state.
};

/// Acts on its components again and again, whatever the system does.
struct Schedule {
    Action action = Action::inspect;
    Law every;  ///< The period: a fixed time, or any other law for a random one.
    std::vector<NodeId> on;
    std::optional<double> first{};  ///< The time of the first action. By default one period.
    double finds = 1;               ///< inspect: the chance of finding each failure or defect.
    double cost = 0;                ///< Of each action.
    bool renews_all = false;        ///< inspect: any finding also renews the listed components that work.
    std::string name{};             ///< For messages.
};

struct Costs {
    double downtime = 0;  ///< For each unit of time in which the top event holds.
    double failure = 0;   ///< Each time that it begins to hold.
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
    std::vector<Schedule> schedules{};
    Costs costs{};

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
