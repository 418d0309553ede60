// Races variable orders against each other under growing budgets of work.
#pragma once

#include "boolean/attempt.hpp"

namespace firerel::boolean {

/// The diagram of the first order to finish. Work is counted, not timed, so every run gives the same one.
/// Throws LimitError if none fits in the memory left beside `bytes_held`, or if all together pass
/// `most_work`.
OrderedDiagram race_orders(const Circuit& circuit, double bytes_held, double most_work, Control& control);

/// The memory that a job's diagrams may fill.
double most_diagram_bytes(const Control& control);

}  // namespace firerel::boolean
