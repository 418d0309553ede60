// Two decision diagrams that hold a circuit between them: the lower implies it, and it implies the upper.
//
// They are built gate by gate like an exact one. Each conjunction knows the probability of the paths that
// lead to each of its subproblems, and rounds the unlikely ones down or up (Bdd::Rounding). A negation swaps
// the two. The implications hold for any probabilities; only the width of the gap depends on those given.
#pragma once

#include <optional>

#include "boolean/attempt.hpp"
#include "boolean/values.hpp"

namespace firerel::boolean {

struct Bracket {
    Order order;
    Buffer<Bdd::Node> nodes;
    Literal lower = kFalse, upper = kTrue;

    /// By literal of the diagrams: its probability. `variables` are those of the circuit, from 0.
    std::vector<double> values(std::span<const Chance> variables) const;
    /// By variable: the derivative of the probability of `root`.
    std::vector<double> slopes(Literal root, std::span<const Chance> variables,
                               std::span<const double> values) const;

    std::uint32_t level(Literal f) const { return nodes[node_of(f)].level; }
    /// What `f` is if the variable of level `at` is true, and if it is false. It must not lie above that
    /// level.
    std::pair<Literal, Literal> branches(Literal f, std::uint32_t at) const {
        const Bdd::Node& node = nodes[node_of(f)];
        return node.level == at ? std::pair(node.high ^ (f & 1), node.low ^ (f & 1)) : std::pair(f, f);
    }
};

struct BracketLimits {
    std::size_t width;  ///< See Bdd::Rounding, and likewise for the cutoff.
    double cutoff;
    double work, bytes;
};

/// Nothing if a limit is in the way. Adds to `work` either way. Every node must lie below the circuit's top.
std::optional<Bracket> make_bracket(const Circuit& circuit, const Order& order,
                                    std::span<const Chance> variables, BracketLimits limits, double& work,
                                    Control& control);

}  // namespace firerel::boolean
