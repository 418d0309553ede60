// The long run of a split model under dated actions: the vector that one cycle leaves unchanged.
//
// It is found by GMRES, with a walk through the cycle as the product. Corrections lie in the range of that
// product less the identity, so each closed class keeps the mass that the start gives it.
#pragma once

#include "integrate/dated_walk.hpp"

namespace firerel::implicit {

struct Periodic {
    std::unique_ptr<integrate::Trajectory> trajectory;
    double relative_error;
};

/// The walk is over one cycle of that length, with this generator and these jumps.
Periodic periodic_run(integrate::DatedWalk& walk, const split::SparseGenerator& generator,
                      std::span<const split::Jump> jumps, double cycle, double tolerance);

/// About how many walks that takes, and how many vectors it keeps.
double walks_to_settle(double cells);
inline constexpr double kPeriodicVectors = 130;

}  // namespace firerel::implicit
