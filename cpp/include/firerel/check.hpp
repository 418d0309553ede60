// Checking a model without solving it.
#pragma once

#include <string>
#include <vector>

#include "firerel/model.hpp"

namespace firerel {

/// Throws the InputError that any analysis of the model would, and returns the warnings on its structure.
std::vector<std::string> check(const Model& model);

}  // namespace firerel
