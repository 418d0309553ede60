// A variable order from a tree decomposition of the circuit's graph.
//
// Nodes are eliminated one by one, each time the node whose neighbours lack the fewest edges among
// themselves, and those edges are added. The last nodes to go separate the graph. The order is a walk down
// the resulting elimination tree.
#pragma once

#include "boolean/ordering.hpp"

namespace firerel::boolean {

Order order_by_separators(const Circuit& circuit, Control& control);

}  // namespace firerel::boolean
