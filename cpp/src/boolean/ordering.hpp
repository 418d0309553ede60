// Variable orders for a circuit's decision diagram.
#pragma once

#include "boolean/circuit.hpp"
#include "firerel/control.hpp"

namespace firerel::boolean {

/// The variables' nodes, from the top level down.
using Order = std::vector<std::uint32_t>;

/// No rule is best for all trees, so there are several, the most often useful first.
constexpr unsigned kOrderingRules = 3;

/// Every variable of the circuit must lie below its top.
Order order_variables(const Circuit& circuit, unsigned rule, Control& control);

}  // namespace firerel::boolean
