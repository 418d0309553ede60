#include "analysis/part_solver.hpp"

#include <bit>

#include "explore/explorer.hpp"

namespace firerel::analysis {

Numbers PartSolver::sensitivity(const CurveEffect& effect) const {
    constexpr double kNudge = 1e-5;
    Curves nudged = best();
    for (std::size_t outcome = 0; outcome < nudged.outcomes; ++outcome) {
        const double nudge =
            kNudge * (2 * std::popcount(outcomes()[outcome].failed & ~explore::kUnexplored) - 1);
        for (std::size_t point = 0; point < nudged.points(); ++point) {
            for (std::size_t field = 0; field < nudged.fields; ++field)
                nudged.at(point, field, outcome) *= field == kLeaving ? 1 - nudge : 1 + nudge;
        }
    }
    return magnitude(effect(nudged)) / kNudge;
}

}  // namespace firerel::analysis
