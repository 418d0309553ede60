// Two decision diagrams that hold a circuit between them: the lower implies it, and it implies the upper.
//
// They are built gate by gate like an exact one. Each conjunction knows the probability of the paths that lead
// to each of its subproblems, and rounds the unlikely ones down or up (Bdd::Rounding). A negation swaps the
// two. The implications hold for any probabilities; only the width of the gap depends on those given.
#pragma once

#include <optional>

#include "boolean/attempt.hpp"

namespace firerel::boolean {

struct Bracket {
    Order order;
    Buffer<Bdd::Node> nodes;
    Literal lower = kFalse, upper = kTrue;

    /// By literal of the diagrams: its probability. `variables` are those of the circuit, from 0.
    std::vector<double> values(std::span<const Chance> variables) const;
};

struct BracketLimits {
    std::size_t width;  ///< See Bdd::Rounding, and likewise for the cutoff.
    double cutoff;
    double work, bytes;
};

/// Nothing if a limit is in the way. Adds to `work` either way. Every node must lie below the circuit's top.
std::optional<Bracket> make_bracket(const Circuit& circuit, const Order& order, std::span<const Chance> variables,
                                    BracketLimits limits, double& work, Control& control);

}  // namespace firerel::boolean
