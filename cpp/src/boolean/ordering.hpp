// Variable orders for a circuit's decision diagram. Every node of the circuit must lie below its top.
#pragma once

#include <array>

#include "boolean/circuit.hpp"
#include "firerel/control.hpp"

namespace firerel::boolean {

/// The variables' nodes, from the top level down.
using Order = std::vector<std::uint32_t>;

enum class Rule {
    largest_first,    ///< Depth first, into the input with the largest tree.
    smallest_first,   ///< Depth first, into the input with the smallest tree.
    most_used_first,  ///< Smallest first, but the variables that many gates use lie above all others.
    most_placed,      ///< Depth first, into the input with the largest share of its variables placed.
    most_relevant,    ///< The same, favouring inputs that have much influence on the top.
    separators,       ///< What holds the circuit together lies above the parts that it would fall into.
    core_first,       ///< A large subtree that many gates depend on, then the rest smallest first.
};

/// No rule is best for all trees, and two rules' diagrams often differ in size a hundredfold.
inline constexpr std::array kRules{Rule::smallest_first, Rule::core_first,  Rule::most_used_first,
                                   Rule::separators,     Rule::most_placed, Rule::most_relevant,
                                   Rule::largest_first};

/// Roughly what `order_variables` takes, in units of Bdd::work.
double ordering_work(const Circuit& circuit, Rule rule);

Order order_variables(const Circuit& circuit, Rule rule, Control& control);

}  // namespace firerel::boolean
