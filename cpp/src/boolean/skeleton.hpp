// The static part of a fault tree: a formula over its components.
#pragma once

#include "boolean/formula.hpp"
#include "firerel/control.hpp"

namespace firerel::boolean {

/// Whether the model has only static gates, and no component that affects another.
bool is_static(const Model& model);

/// Spare gates and PAND become AND, POR its first input, and a dependent itself OR its triggers. The
/// variables are the components; the `omitted` ones never fail of themselves.
Formula skeleton(const Model& model, const std::vector<NodeId>& omitted, const Control& control);

}  // namespace firerel::boolean
