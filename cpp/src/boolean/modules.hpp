// Finds the gates whose descendants are used nowhere else, in linear time by the dates of a depth-first
// walk (Dutuit and Rauzy, "A linear-time algorithm to find modules of fault trees", 1996).
#pragma once

#include "boolean/circuit.hpp"

namespace firerel::boolean {

/// An equal circuit in which the inputs of an AND or XOR that are independent of all else have a gate of
/// their own, and so are a module.
Circuit group_independent_inputs(const Circuit& circuit);

/// By node: whether it is a gate below the top, or the top, and a module.
std::vector<bool> find_modules(const Circuit& circuit);

}  // namespace firerel::boolean
