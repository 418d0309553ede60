// How a chain is solved when actions fall on dates.
#include <algorithm>

#include "analysis/chain.hpp"
#include "implicit/periodic.hpp"
#include "split/assemble.hpp"

namespace firerel::analysis {
namespace {

constexpr double kWorkOfAnEntry = 2;  // Beside one in the fast kernels.
constexpr double kWorkOfAWalkedStep = 40;
constexpr std::array kHastes{1.0, 2.5, 6.25};

}  // namespace

bool Chain::fails_on_a_date() const {
    const auto failed = [&](StateId state) { return model_.outcomes[model_.outcome[state]].failed; };
    for (StateId state = 0; state < model_.states(); ++state) {
        for (const Event& event : model_.events_from(state)) {
            if (event.process >= first_occasion() && (failed(event.target) & ~failed(state)) != 0)
                return true;
        }
    }
    return false;
}

Chain::Cost Chain::dated_cost(const split::SplitModel& split, const Mission& mission) const {
    const split::SplitModel::Size& size = split.size();
    const double steps = integrate::dated_steps(size.fastest_rate, agenda_.end,
                                                static_cast<double>(agenda_.calendar.dates.size()));
    const auto outputs = static_cast<double>(readout_.size() + agenda_.charges.size());
    const auto jumps = static_cast<double>(agenda_.calendar.occasions.size());
    const double walks = mission.is_periodic ? implicit::walks_to_settle(size.cells) : 1;
    const double vectors = 4 + 4 * jumps + (mission.is_periodic ? implicit::kPeriodicVectors : 0);
    return {size.cells + static_cast<double>(final_outcomes_),
            walks * steps * (kWorkOfAnEntry * (size.entries + 3 * size.cells) + kWorkOfAWalkedStep),
            2 * split::assembled_bytes(split) + sizeof(double) * (vectors * size.cells + 6 * steps * outputs),
            false};
}

void Chain::walk_dates(const split::SplitModel& split, const split::SparseGenerator& generator,
                       const Mission& mission, double tolerance, Solution& solution, Control& control) const {
    std::vector<split::Jump> jumps;
    for (ProcessId process = first_occasion(); process < model_.laws.size(); ++process)
        jumps.push_back(split::make_jump(split, readout_, process, agenda_.charges, control));
    const double end = agenda_.is_dated() ? agenda_.end : mission.last_finite_time();
    for (const double haste : kHastes) {
        // The long run magnifies what one cycle loses.
        integrate::DatedWalk walk(generator, jumps, agenda_.calendar, end,
                                  mission.is_periodic ? 1e-14 : tolerance, haste, control);
        if (mission.is_periodic) {
            implicit::Periodic run =
                implicit::periodic_run(walk, generator, jumps, end, std::max(tolerance, 1e-9));
            solution.trajectory = std::move(run.trajectory);
            solution.relative_error = run.relative_error;
        } else {
            std::vector<double> x = generator.initial;
            solution.trajectory = walk.record(x);
        }
        solution.steps = walk.steps();
        if (walk.is_stable()) return;
    }
    solution.relative_error = kInfinity;
}

}  // namespace firerel::analysis
