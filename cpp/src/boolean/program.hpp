// A formula compiled to a flat list of decisions.
//
// Stages: normalise (circuit.hpp), simplify, split into modules, build a decision diagram for each module
// (race.hpp), and join the diagrams into one list.
#pragma once

#include "boolean/circuit.hpp"
#include "firerel/control.hpp"

namespace firerel::boolean {

/// If `condition` then `high` else `low`. The condition is independent of both branches.
struct Decision {
    Literal condition, high, low;
};

/// An ordered diagram whose conditions are variables and the roots of earlier modules.
struct Module {
    std::uint32_t begin, end;              ///< Its decisions, as nodes. The last one is its root.
    std::uint32_t first_level, end_level;  ///< Its part of `Program::levels`.
};

/// Nodes are the constant, the variables from 1, then the decisions, each after those that it refers to.
/// A node is a condition in one module at most.
struct Program {
    std::uint32_t variables = 0;
    std::vector<Decision> decisions;
    std::vector<Module> modules;
    std::vector<std::uint32_t> levels;  ///< Each module's conditions, as nodes, from its root down.
    Literal top = kTrue;

    std::uint32_t first_decision() const { return variables + 1; }
    std::uint32_t size() const { return first_decision() + static_cast<std::uint32_t>(decisions.size()); }
    const Decision& decision(std::uint32_t node) const { return decisions[node - first_decision()]; }
};

Program compile(const Formula& formula, Control& control);

}  // namespace firerel::boolean
