// Keeps transient failures from tying the whole tree together.
#pragma once

#include "firerel/solve.hpp"
#include "model/system.hpp"

namespace firerel::plan {

/// Until the top event first holds, a transient failure counts just if it fails one of the nodes under the
/// ORs at the top. So each is judged by those that it can reach, and by nothing if it is one of them. This
/// changes only what happens after the top event has occurred, so it is done only where the measure cannot
/// tell.
void narrow_transients(System& system, Measure measure);

}  // namespace firerel::plan
