// Readiness by simulation.
#pragma once

#include "firerel/fleet.hpp"

namespace firerel::fleet {

Answer simulate(const Question& question, Control& control);

}  // namespace firerel::fleet
