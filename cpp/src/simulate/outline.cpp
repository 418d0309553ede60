// The outline is built in layers. A trigger, a load condition or a rival's need is read from the layer below,
// which breaks the cycles that such links can form.
#include "simulate/outline.hpp"

#include <algorithm>
#include <map>
#include <tuple>

namespace firerel::simulate {
namespace {

constexpr int kLinkedLayers = 3;
constexpr int kLongestChainOfClaims = 200;  // Bounds the recursion. A longer one is too unlikely to guide by.
constexpr double kStrongFactor =
    8;  // A load rule beyond this, or below its inverse, is part of the structure.
constexpr NodeId kGateBit = NodeId{1} << 31;  // Marks gates until the number of variables is known.

using Kind = Outline::Kind;
using NodeList = std::vector<NodeId>;

class OutlineBuilder {
public:
    OutlineBuilder(const explore::Semantics& semantics, bool rivalry)
        : semantics_(semantics),
          model_(semantics.system().model),
          rivalry_(rivalry),
          needs_(model_.components.size()) {
        outline_.loads.resize(model_.components.size());
        find_needs();
    }

    Outline build(NodeId target) && {
        add_layer();
        for (int layer = 0; layer < kLinkedLayers && linked_; ++layer) {
            below_ = layer_;
            claims_.clear();
            add_layer();
        }
        boolean::Formula& formula = outline_.formula;
        formula.variables = model_.components.size() + outline_.variables.size();
        const auto number = [&](NodeId node) {
            return (node & kGateBit) != 0 ? static_cast<NodeId>(formula.variables) + (node ^ kGateBit) : node;
        };
        for (Gate& gate : formula.gates) std::ranges::transform(gate.inputs, gate.inputs.begin(), number);
        formula.top = number(layer_[target].fails);
        return std::move(outline_);
    }

private:
    /// That the node can come to be failed, and that it can come to work.
    struct Pair {
        NodeId fails, works;
    };
    /// That a node has this value.
    using Condition = std::pair<NodeId, bool>;
    struct Needs {
        std::vector<Condition> to_run;    // All of them.
        std::vector<Condition> to_hurry;  // Any of them.
        std::vector<std::uint32_t> dependencies;
    };

    void find_needs() {
        const std::vector<bool> permanent = permanent_nodes(model_);
        std::vector<bool> repaired(model_.node_count());
        for (NodeId node = 0; node < model_.components.size(); ++node) repaired[node] = !permanent[node];
        spread(parents_of(model_), repaired);
        std::vector<double> hurry(model_.components.size(), 1), rest(hurry);
        const auto wait_for = [&](NodeId node, NodeId cause) {
            outline_.loads[node].waits = true;
            if (repaired[cause]) outline_.loads[node].on_call = true;
        };
        for (const LoadRule& rule : model_.load) {
            for (const NodeId node : rule.on) {
                if (rule.factor >= kStrongFactor) {
                    needs_[node].to_hurry.emplace_back(rule.when, true);
                    hurry[node] *= rule.factor;
                } else if (rule.factor > 1) {
                    outline_.loads[node].ordinary *= rule.factor;
                } else if (rule.factor <= 1 / kStrongFactor && negates(rule.when)) {
                    needs_[node].to_run.emplace_back(rule.when, false);
                    rest[node] *= rule.factor;
                    wait_for(node, rule.when);
                }
            }
        }
        for (const Restriction& restriction : model_.restrictions) {
            const NodeList& inputs = restriction.inputs;
            for (std::size_t i = 1; i < inputs.size() && restriction.type == RestrictionType::sequence; ++i) {
                if (!model_.is_component(inputs[i])) continue;
                needs_[inputs[i]].to_run.emplace_back(inputs[i - 1], true);
                rest[inputs[i]] = 0;
                wait_for(inputs[i], inputs[i - 1]);
            }
        }
        for (std::uint32_t index = 0; index < model_.dependencies.size(); ++index) {
            for (const NodeId node : model_.dependencies[index].dependents)
                needs_[node].dependencies.push_back(index);
        }
        for (NodeId node = 0; node < model_.components.size(); ++node) {
            const NodeId head = semantics_.system().module[node];
            if (head != kNone && model_.components[node].dormancy <= 1 / kStrongFactor) {
                const NodeId primary = model_.gate(semantics_.users()[head].front()).inputs.front();
                if (primary != head) wait_for(node, primary);
            }
            if (needs_[node].to_run.empty() && needs_[node].to_hurry.empty()) continue;
            outline_.loads[node].pressed = outline_.loads[node].ordinary * hurry[node];
            outline_.loads[node].ordinary *= rest[node];
        }
    }

    /// Whether a failure can make the node false.
    bool negates(NodeId node) {
        if (negating_.empty()) {
            negating_.resize(model_.node_count());
            for (const NodeId gate : semantics_.gate_order())
                negating_[gate] = firerel::negates(model_.gate(gate));
            spread(parents_of(model_), negating_);
        }
        return negating_[node];
    }

    NodeId gate(GateType type, NodeList inputs, std::size_t k = 0) {
        outline_.formula.gates.push_back({type, std::move(inputs), static_cast<std::uint32_t>(k)});
        return static_cast<NodeId>(outline_.formula.gates.size() - 1) | kGateBit;
    }
    NodeId all(NodeList inputs) { return gate(GateType::all, std::move(inputs)); }
    NodeId any(NodeList inputs) { return gate(GateType::any, std::move(inputs)); }

    NodeId variable(Kind kind, std::uint32_t subject, std::uint32_t other = kNone) {
        const auto next = static_cast<NodeId>(model_.components.size() + outline_.variables.size());
        const auto [entry, is_new] = numbers_.try_emplace({kind, subject, other}, next);
        if (is_new) outline_.variables.push_back({kind, subject, other});
        return entry->second;
    }

    NodeList read_below(const std::vector<Condition>& conditions) const {
        NodeList nodes;
        for (const auto& [node, value] : conditions)
            nodes.push_back(value ? below_[node].fails : below_[node].works);
        return nodes;
    }

    void add_layer() {
        layer_.assign(model_.node_count(), {kNone, all({})});
        for (NodeId node = 0; node < model_.components.size(); ++node)
            layer_[node].fails = component_fails(node);
        for (const NodeId node : semantics_.gate_order()) add_gate(node);
    }

    NodeId component_fails(NodeId node) {
        const Needs& needs = needs_[node];
        const bool pressed = outline_.loads[node].pressed > 0;
        linked_ = linked_ || pressed || !needs.dependencies.empty();
        NodeList ways{node};
        if (pressed) {
            NodeList way;
            if (!below_.empty())
                way = needs.to_run.empty() ? NodeList{any(read_below(needs.to_hurry))}
                                           : read_below(needs.to_run);
            way.push_back(variable(Kind::pressed, node));
            ways.push_back(all(std::move(way)));
        }
        for (const std::uint32_t index : needs.dependencies) {
            if (below_.empty()) break;
            const Dependency& dependency = model_.dependencies[index];
            const NodeId trigger = below_[dependency.trigger].fails;
            ways.push_back(dependency.probability < 1 ? all({trigger, variable(Kind::fires, index)})
                                                      : trigger);
        }
        return ways.size() == 1 ? node : any(std::move(ways));
    }

    void add_gate(NodeId node) {
        const Gate& own = model_.gate(node);
        NodeList fails, works;
        for (const NodeId input : own.inputs) {
            fails.push_back(own.type == GateType::spare ? unavailable(node, input) : layer_[input].fails);
            works.push_back(layer_[input].works);
        }
        switch (own.type) {
            case GateType::all:
                layer_[node] = {all(fails), any(works)};
                break;
            case GateType::any:
                layer_[node] = {any(fails), all(works)};
                break;
            case GateType::at_least:
                layer_[node] = {
                    gate(own.type, fails, own.k),
                    gate(own.type, works, works.size() + 1 - std::min<std::size_t>(own.k, works.size() + 1))};
                break;
            case GateType::negation:
                layer_[node] = {works.front(), fails.front()};
                break;
            case GateType::parity:
                layer_[node].fails = any(fails);
                break;
            default:
                if (own.type == GateType::por) fails.resize(1);
                fails.push_back(variable(Kind::in_order, node));
                layer_[node].fails = all(fails);
        }
    }

    NodeId unavailable(NodeId user, NodeId input) {
        if (semantics_.users()[input].size() < 2) return layer_[input].fails;
        NodeList ways{layer_[input].fails, variable(Kind::taken, user, input)};
        linked_ = linked_ || rivalry_;
        if (rivalry_ && !below_.empty()) {
            const NodeId forwards = variable(Kind::forwards, 0);
            ways.push_back(all({forwards, claimed_before(user, input, true)}));
            ways.push_back(all({gate(GateType::negation, {forwards}), claimed_before(user, input, false)}));
        }
        return any(std::move(ways));
    }

    /// That the spare is free now, and a rival that chooses earlier comes to need it.
    NodeId claimed_before(NodeId user, NodeId spare, bool forwards, int depth = 0) {
        if (depth == kLongestChainOfClaims) return any({});
        if (const auto known = claims_.find({user, spare, forwards}); known != claims_.end())
            return known->second;
        NodeList claims;
        for (const NodeId rival : semantics_.users()[spare]) {
            if (forwards ? rival >= user : rival <= user) continue;
            NodeList passed_over;
            for (const NodeId input : model_.gate(rival).inputs) {
                if (input == spare) break;
                passed_over.push_back(semantics_.users()[input].size() < 2
                                          ? below_[input].fails
                                          : any({below_[input].fails, variable(Kind::taken, rival, input),
                                                 claimed_before(rival, input, forwards, depth + 1)}));
            }
            claims.push_back(all(std::move(passed_over)));
        }
        return claims_[{user, spare, forwards}] = all({variable(Kind::free, spare), any(std::move(claims))});
    }

    const explore::Semantics& semantics_;
    const Model& model_;
    bool rivalry_;
    bool linked_ = false;
    Outline outline_;
    std::vector<Needs> needs_;
    std::vector<bool> negating_;
    std::vector<Pair> layer_, below_;
    std::map<std::tuple<Kind, std::uint32_t, std::uint32_t>, NodeId> numbers_;
    std::map<std::tuple<NodeId, NodeId, bool>, NodeId> claims_;
};

}  // namespace

Outline make_outline(const explore::Semantics& semantics, NodeId target, bool rivalry) {
    return OutlineBuilder(semantics, rivalry).build(target);
}

}  // namespace firerel::simulate
