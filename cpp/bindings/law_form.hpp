// Laws as Python hands them over.
#pragma once

#include "bindings.hpp"
#include "firerel/law.hpp"

namespace firerel::bindings {

/// From a `_core.Law`, `(family name, parameters)` or `(family name, parameters, hazard factor)`.
/// Throws InputError for an unknown family; the parameters are not checked.
Law to_law(py::handle form);

}  // namespace firerel::bindings
