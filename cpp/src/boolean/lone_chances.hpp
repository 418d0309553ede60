// Each component's probability of being failed, when nothing else affects it.
#pragma once

#include "boolean/formula.hpp"
#include "firerel/solve.hpp"

namespace firerel::boolean {

struct LoneChances {
    std::vector<Chance> chances;
    double error = 0;  ///< Summed over the components that have no closed form, and are solved to rtol.
    bool converged = true;
    std::vector<std::string> warnings;
};

LoneChances lone_chances(const Model& model, double time, Measure measure, double rtol, Control& control);

/// The job's resources for a solve within it, which reports as this stage and fraction. They refer to
/// `control`.
Resources nested_resources(Control& control, std::string_view stage, double fraction);

}  // namespace firerel::boolean
