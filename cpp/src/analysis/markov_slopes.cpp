// The derivatives of a Markov part by the speeds of its processes.
//
// A fit that follows a law closely need not follow its slope, least of all at the highest age. So a fitted
// part is solved backwards twice, with two sets of fits, and their difference goes into the errors.
#include <algorithm>
#include <cmath>

#include "analysis/markov_part.hpp"

namespace firerel::analysis {
namespace {

constexpr double kMostWorkOfFinerFits = 4;  // Over that of the chosen ones, unless it is next to nothing:
constexpr double kSlightWork = 1e7;
constexpr double kMarginOfSlopes = 2;

}  // namespace

std::optional<integrate::SpeedSlopes> MarkovPart::speed_slopes(std::span<const double> worth,
                                                               Control& control) const {
    if (chain_->agenda().is_dated()) return std::nullopt;
    const double time = mission_.times.back();
    const auto split_by = [&](const Levels& levels) { return chain_->split_by(fits_.phases(levels)); };
    const auto work_of = [&](const Levels& levels) {
        return integrate::uniformisation_cost(split_by(levels), chain_->readout(), time).work;
    };
    const auto solve_backwards = [&](const Levels& levels) {
        return integrate::speed_slopes(split_by(levels), chain_->readout(), worth, time, tolerance(),
                                       control);
    };
    // It takes explicit steps, however stiff the model is.
    const auto processes = static_cast<double>(chain_->model().laws.size());
    if (work_of(chosen_) > processes * chain_->cost(fits_.phases(chosen_), mission_, control).work)
        return std::nullopt;
    if (is_exact()) return solve_backwards(chosen_);

    Levels finer = first_judges();
    Levels rougher = chosen_;
    if (work_of(finer) > std::max(kMostWorkOfFinerFits * work_of(chosen_), kSlightWork)) {
        for (std::size_t law = 0; law < fits_.size(); ++law) {
            if (chosen_[law] > 0) finer[law] = rougher[law]--;
        }
    }
    integrate::SpeedSlopes found = solve_backwards(finer);
    const std::vector<double> other = solve_backwards(rougher).by_process;
    for (std::size_t process = 0; process < other.size(); ++process)
        found.errors[process] += kMarginOfSlopes * std::abs(found.by_process[process] - other[process]);
    return found;
}

}  // namespace firerel::analysis
