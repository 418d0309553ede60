// Puts like states side by side, so that one vector instruction serves them all.
//
// Most events do not care whether some three other components have failed. The eight states that differ only
// in those three then have the same events, and these lead to eight states that differ in the same way. Such
// groups are found in the events alone: states are paired along the process that pairs the most, then the
// pairs along a second process, and the fours along a third. A state without a partner leaves a lane empty.
#pragma once

#include <array>
#include <vector>

#include "firerel/control.hpp"
#include "integrate/kernel.hpp"
#include "split/split_model.hpp"

namespace firerel::integrate {

/// A group's states have blocks of one size. Cell i of each is in the group's slice i.
struct LaneGroups {
    std::vector<std::array<StateId, kSliceLanes>> groups;  ///< kNone in an empty lane.
    std::vector<std::uint32_t> place;                      ///< By cell: its slice * kSliceLanes + its lane.
    std::size_t slices = 0;
};

/// The model must have fewer than 2^32 / kSliceLanes cells.
LaneGroups find_lanes(const split::SplitModel& split, Control& control);

}  // namespace firerel::integrate
