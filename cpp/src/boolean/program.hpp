// A formula compiled to a flat list of decisions.
//
// Stages: normalise (circuit.hpp), simplify, split into modules, build a decision diagram for each module
// (race.hpp), and join the diagrams into one list.
#pragma once

#include <optional>

#include "boolean/circuit.hpp"
#include "firerel/control.hpp"
#include "model/infinity.hpp"

namespace firerel::boolean {

/// If `condition` then `high` else `low`. The condition is independent of both branches.
struct Decision {
    Literal condition, high, low;
};

/// A decision, and its value and derivative during an evaluation.
inline constexpr double kBytesPerDecision = sizeof(Decision) + 3 * sizeof(double);

/// A very large at_least gate of independent inputs. It is a module with one node, whose decision is blank.
struct Vote {
    std::uint32_t node, k;
    std::vector<Literal> inputs;
};

/// An ordered diagram whose conditions are variables and the roots of earlier modules.
struct Module {
    std::uint32_t begin, end, root;        ///< Its decisions, as nodes.
    std::uint32_t first_level, end_level;  ///< Its part of `Program::levels`.
};

/// Nodes are the constant, the variables from 1, then the decisions, each after those that it refers to.
/// A node is a condition in one module at most.
struct Program {
    std::uint32_t variables = 0;
    std::vector<Decision> decisions;
    std::vector<Vote> votes;
    std::vector<Module> modules;
    std::vector<std::uint32_t> levels;  ///< Each module's conditions, as nodes, from its root down.
    Literal top = kTrue;
    std::vector<Literal> roots;  ///< If the formula has any, only they and the decisions mean anything.
    /// What got no diagram, with all that lies above it. Its variables are then the roots.
    std::optional<Circuit> rest;

    std::uint32_t first_decision() const { return variables + 1; }
    std::uint32_t size() const { return first_decision() + static_cast<std::uint32_t>(decisions.size()); }
    const Decision& decision(std::uint32_t node) const { return decisions[node - first_decision()]; }

    /// The decision that equals a literal, with a condition that is not negated.
    Decision expand(Literal f) const {
        auto [condition, high, low] = decision(node_of(f));
        if (is_negated(condition)) std::swap(high, low);
        return {literal_of(node_of(condition)), high ^ (f & 1), low ^ (f & 1)};
    }

    /// By node that is a condition: its position in `levels`.
    std::vector<std::uint32_t> level_of_conditions() const;
};

enum class Votes { counted, as_decisions };

struct Patience {
    double work = kInfinity;  ///< For one module, in units of Bdd::work.
    /// Whether a module that passes this or the memory limit goes to `Program::rest`. Else LimitError is
    /// thrown. It is not for a formula with roots.
    bool leaves_rest = false;
};

Program compile(const Formula& formula, Votes votes, Control& control, Patience patience = {});

}  // namespace firerel::boolean
