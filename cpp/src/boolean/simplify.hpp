// Rewrites that keep a circuit's function and make its diagrams smaller.
#pragma once

#include "boolean/circuit.hpp"
#include "firerel/control.hpp"

namespace firerel::boolean {

/// An equal circuit over the same variables, in near-linear time.
Circuit simplify(Circuit circuit, Control& control);

}  // namespace firerel::boolean
