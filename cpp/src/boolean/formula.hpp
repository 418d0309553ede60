// What the Boolean engine takes in.
#pragma once

#include <cstddef>
#include <vector>

#include "firerel/model.hpp"

namespace firerel::boolean {

/// Nodes are the variables, then the gates in any order, without a cycle. The gate types are all, any,
/// at_least, negation and parity. Inputs may repeat, gates may be unreachable, and the top may be a variable.
struct Formula {
    std::size_t variables = 0;
    std::vector<Gate> gates;
    NodeId top = 0;
    std::vector<NodeId> roots{};  ///< If any, these are wanted in place of the top.
};

/// A probability and its complement. Both are carried, so that neither is ever formed as 1 - x.
struct Chance {
    double yes, no;
};

}  // namespace firerel::boolean
