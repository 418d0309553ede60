// Copies the parts out of a divided system.
#pragma once

#include "plan/plan.hpp"

namespace firerel::plan {

/// By instance: its elements, in model order.
struct Members {
    Lists nodes, dependencies, restrictions, load, crews;
};

/// Fills in the plan's parts, identical ones once, and its instances, whose outputs must be there.
void extract_parts(Plan& plan, const Members& members, Measure measure);

}  // namespace firerel::plan
