// Races variable orders against each other under growing budgets of work.
#pragma once

#include "boolean/attempt.hpp"

namespace firerel::boolean {

/// The diagram of the first order to finish. Work is counted, not timed, so every run gives the same one.
/// Throws LimitError if none fits in the memory left beside `bytes_held`.
OrderedDiagram race_orders(const Circuit& circuit, double bytes_held, Control& control);

}  // namespace firerel::boolean
