#include "analysis/part_solver.hpp"

#include <bit>

#include "explore/explorer.hpp"

namespace firerel::analysis {
namespace {

constexpr double kNudge = 1e-5;
/// A fit follows the CDF. Its density errs more, by about the number of times that the error changes sign.
constexpr double kErrorOfFlows = 6;
/// An error of the CDF is a larger share of a small survival, until that has all but died away.
constexpr double kMostErrorOfSurvival = 30;

}  // namespace

Numbers PartSolver::sensitivity(const CurveEffect& effect, ErrorOf source) const {
    const auto failures = [this](std::size_t outcome) {
        return std::popcount(outcomes()[outcome].failed & ~explore::kUnexplored);
    };
    const double of_flows = source == ErrorOf::laws_and_flows ? kErrorOfFlows : 1;
    Curves nudged = best();
    for (std::size_t point = 0; point < nudged.points(); ++point) {
        double working = 0;
        for (std::size_t outcome = 0; outcome < nudged.outcomes; ++outcome)
            working += failures(outcome) == 0 ? nudged.at(point, kProbability, outcome) : 0;
        const double of_survival = source == ErrorOf::curves
                                       ? 1
                                       : std::max(1.0, 1 / std::max(working, 1 / kMostErrorOfSurvival) - 1);
        for (std::size_t outcome = 0; outcome < nudged.outcomes; ++outcome) {
            const double nudge = kNudge * (2 * failures(outcome) - 1);
            const std::array factors{failures(outcome) == 0 ? of_survival : 1, of_flows, -of_flows};
            for (std::size_t field = 0; field < nudged.fields; ++field)
                nudged.at(point, field, outcome) *=
                    1 + nudge * (field < factors.size() ? factors.at(field) : 1);
        }
    }
    return magnitude(effect(nudged)) / kNudge;
}

}  // namespace firerel::analysis
