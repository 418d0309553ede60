#include "analysis/closure_part.hpp"

#include <algorithm>
#include <cmath>

#include "explore/explorer.hpp"
#include "model/distribution.hpp"

namespace firerel::analysis {
namespace {

using integrate::Closure;

constexpr std::size_t kFirstSingles = 3;
constexpr std::size_t kFirstFolded = 2;
constexpr std::size_t kMostPasses = 9;  // Of each kind.
constexpr double kFirstMisfit = 2;      // Of rtol, for the singles.
constexpr double kRoughMisfit = 0.03;   // For the corrections, which are themselves a few per cent at most.
constexpr double kGainOfAPass = 4;      // In the misfit, as in the error of the steps.
constexpr double kLeastGain = 2;        // A fit that is no closer than this does not count as another.
constexpr double kFitMargin = 2;        // Over the change from the pass before, which may be small by luck.
constexpr double kLeastOfSteps = 0.03;  // Of rtol: the least error, should all passes agree.

// The pairs' correction is the second term of a series in how far the histories spread the ages. So a
// relative correction r leaves a multiple of r to the power 1.5, beside a share of r for the rough fits. The
// factors cover the random stations of benchmarks/honesty.py.
constexpr double kShareLeftByCloseFits = 0.2;
constexpr double kShareLeftByRoughFits = 0.45;
constexpr double kShareLeftByStandIns = 1.5;
constexpr double kNextTerm = 5;
/// The correction can pass through 0 where the next term does not, so it is also read at these shares of a
/// time.
constexpr std::array kLookBack{1.0, 0.85, 0.7};
constexpr unsigned kFinenessOfPairs = 2;
/// The pairs' steps err about twice as much as the singles', which err a sixteenth as much as the coarse
/// ones.
constexpr double kShareOfCoarseSteps = 0.125;

constexpr double kShareOfPairs = 0.7;    // Of rtol. The rest is for the fits.
constexpr double kWorthImproving = 0.3;  // An error below this share of the total is left as it is.

Numbers relative_distance(const Curves& a, const Curves& b) {
    Numbers distances = std::abs(a.values - b.values);
    for (std::size_t number = 0; number < distances.size(); ++number) {
        if (distances[number] > 0)
            distances[number] /= std::max(std::abs(a.values[number]), std::abs(b.values[number]));
    }
    return distances;
}

/// What is wrongly failed is missing from what works. The survival's own early corrections do not show that,
/// since it is then near 1.
void share_doubts(const Curves& curves, const std::vector<Outcome>& outcomes, Curves& doubts) {
    for (std::size_t point = 0; point < curves.points(); ++point) {
        double failed = 0;
        double doubt = 0;
        for (std::size_t outcome = 0; outcome < outcomes.size(); ++outcome) {
            const double own = outcomes[outcome].failed == 0 ? 0 : curves.at(point, kProbability, outcome);
            failed += own;
            doubt += own * doubts.at(point, kProbability, outcome);
        }
        for (std::size_t outcome = 0; outcome < outcomes.size(); ++outcome) {
            double& own = doubts.at(point, kProbability, outcome);
            if (outcomes[outcome].failed == 0) own = std::max(own, doubt / std::max(failed, 1 - failed));
        }
    }
}

}  // namespace

bool ClosurePart::serves(const Chain& chain, const Mission& mission) {
    return !mission.is_endless() && !mission.is_periodic && mission.times.back() > 0 &&
           !chain.agenda().is_dated() && chain.agenda().charges.empty() && chain.axes().order.size() > 2;
}

ClosurePart::ClosurePart(std::shared_ptr<const Chain> chain, Mission mission, Effort effort, Fits fits)
    : chain_(std::move(chain)),
      mission_(std::move(mission)),
      effort_(effort),
      fits_(std::move(fits)),
      is_late_(chain_->model().laws.size()) {
    for (const ProcessId process : chain_->axes().order) is_late_[process] = true;
    const StateId usual =
        std::ranges::max(chain_->model().initial, {}, &std::pair<StateId, double>::second).first;
    for (const Event& event : chain_->model().events_from(usual)) is_late_[event.process] = false;
}

/// Each is much closer than the `last`, if there are any and it can be.
Fits::Levels ClosurePart::next_levels(const Fits::Levels& last, double wanted, Control& control) const {
    Fits::Levels levels;
    for (std::size_t law = 0; law < fits_.size(); ++law) {
        levels.push_back(fits_.lowest_level(law, wanted, control));
        if (!last.empty() && fits_.misfit(law, levels[law]) * kLeastGain > fits_.misfit(law, last[law]))
            levels[law] = fits_.better(law, last[law], kLeastGain).value_or(last[law]);
    }
    return levels;
}

/// These three plan passes, and return their work. They throw LimitError for what is too large.
double ClosurePart::add_singles(Control& control) {
    const auto fineness = static_cast<unsigned>(singles_.size());
    Fits::Levels levels =
        next_levels(fine_levels_, kFirstMisfit * effort_.rtol / std::pow(kGainOfAPass, fineness), control);
    ClosurePass pass(chain_, fits_.phases(levels), mission_, Closure::singles, fineness);
    const double work = affordable(pass.work(control));
    singles_.push_back(std::move(pass));
    fine_levels_ = std::move(levels);
    return work;
}

double ClosurePart::add_folded(Control& control) {
    const auto fineness = static_cast<unsigned>(folded_.size());
    Fits::Levels levels =
        next_levels(folded_levels_, kRoughMisfit / std::pow(kGainOfAPass, fineness), control);
    ClosurePass poorer(chain_, fits_.phases(levels), mission_, Closure::singles, fineness);
    ClosurePass richer = poorer.folded(is_late_, control);
    Correction correction{std::move(poorer), std::move(richer)};
    const double work = affordable(correction.work(control));
    folded_.push_back(std::move(correction));
    folded_levels_ = std::move(levels);
    return work;
}

double ClosurePart::choose_pairs(Control& control) {
    const auto pairs_like = [](const ClosurePass& pass, double share_left) {
        return Pairs{
            {pass.with(Closure::singles, kFinenessOfPairs), pass.with(Closure::pairs, kFinenessOfPairs)},
            pass.with(Closure::singles, 0),
            share_left};
    };
    const auto pass_with = [&](const Chain::Phases& phases) {
        return ClosurePass(chain_, phases, mission_, Closure::singles, 0);
    };
    const Fits::Levels rough = next_levels({}, kRoughMisfit, control);
    Chain::Phases phases = fits_.phases(rough);
    for (std::size_t process = 0; process < phases.size(); ++process) {
        if (!is_late_[process]) continue;
        const double mean = Distribution(chain_->model().laws[process]).moments().mean;
        phases[process] = &stand_ins_.emplace_back(phase::series({1}, {1 / mean}));
    }
    has_stand_ins_ = !stand_ins_.empty();
    const double left_by_fits = fits_.size() == 0 ? kShareLeftByCloseFits : kShareLeftByRoughFits;
    pairs_ = pairs_like(pass_with(phases), has_stand_ins_ ? kShareLeftByStandIns : left_by_fits);
    if (has_stand_ins_) {
        better_pairs_ = pairs_like(folded_.front().richer, left_by_fits);
    } else if (fits_.size() > 0) {
        const Fits::Levels close = next_levels(rough, kRoughMisfit / kGainOfAPass, control);
        better_pairs_ = pairs_like(pass_with(fits_.phases(close)), kShareLeftByCloseFits);
    }
    if (better_pairs_ && obstacle_to([&] { affordable(better_pairs_->work(control)); }))
        better_pairs_.reset();
    return affordable(pairs_->work(control));
}

double ClosurePart::affordable(double work) const {
    if (work <= effort_.most_fitted_work) return work;
    throw LimitError("The equations of single clocks and pairs would take too long.", Remedy::simulation);
}

Offer ClosurePart::offer(Control& control) {
    Offer offer;
    offer.obstacle = obstacle_to([&] {
        for (std::size_t law = 0; law < fits_.size(); ++law) {
            if (fits_.is_fixed_time(law) ||
                fits_.misfit(law, fits_.lowest_level(law, kRoughMisfit, control)) > kRoughMisfit)
                throw fits_.too_narrow(law);
        }
        while (std::ranges::count(is_late_, true) > 0 && folded_.size() < kFirstFolded)
            offer.work += add_folded(control);
        offer.work += choose_pairs(control);
        while (singles_.size() < kFirstSingles) offer.work += add_singles(control);
    });
    return offer;
}

void ClosurePart::start(Control& control) {
    pairs_->coarse.follow(control);
    pairs_->follow(control);
    singles_.front().follow(control);
}

Curves ClosurePart::sketch(std::span<const double> points, Control& control) const {
    return singles_.front().read(points, control);
}

/// For each number of the curves, the share of it that the pairs may have missed, if their fits leave the
/// share `left` of their correction.
Curves ClosurePart::doubts(std::span<const double> points, double left, Control& control) const {
    Curves shares(points.size(), mission_.last_field, outcomes().size());
    for (const double share : kLookBack) {
        std::vector<double> earlier(points.begin(), points.end());
        for (double& point : earlier) point *= share;
        const Numbers correction =
            relative_distance(pairs_->richer.read(earlier, control), pairs_->poorer.read(earlier, control));
        raise_to(shares.values, correction * (left + kNextTerm * std::sqrt(correction)));
    }
    shares.values += kShareOfCoarseSteps * relative_distance(pairs_->coarse.read(points, control),
                                                             pairs_->poorer.read(points, control));
    return shares;
}

bool ClosurePart::is_close_enough(Control& control) const {
    // A curve is held to its largest value.
    const auto times =
        std::span(mission_.times).last(mission_.least_first_time > 0 ? 1 : mission_.times.size());
    const Curves shares = doubts(times, (better_pairs_ ? better_pairs_ : pairs_)->share_left, control);
    for (std::size_t outcome = 0; outcome < shares.outcomes; ++outcome) {
        if ((outcomes()[outcome].failed & ~explore::kUnexplored) == 0) continue;
        for (std::size_t point = 0; point < times.size(); ++point) {
            if (!(shares.at(point, kProbability, outcome) <= kShareOfPairs * effort_.rtol)) return false;
        }
    }
    return true;
}

/// With stand-ins the pairs' correction is that of another model, so only its relative size carries over.
void ClosurePart::fix_points(std::span<const double> points, Control& control) {
    points_ = points;
    start(control);
    for (ClosurePass& pass : singles_) pass.follow(control);
    for (Correction& correction : folded_) correction.follow(control);
    best_ = singles_.back().read(points, control);
    if (!folded_.empty()) best_.values += folded_.back().read(points, control);
    Numbers correction = pairs_->read(points, control);
    if (has_stand_ins_) {
        const Curves poorer = pairs_->poorer.read(points, control);
        const Numbers shares = relative_distance(pairs_->richer.read(points, control), poorer);
        for (std::size_t number = 0; number < shares.size(); ++number)
            correction[number] = std::copysign(shares[number] * best_.values[number], correction[number]);
    }
    best_.values += correction;
    doubts_ = doubts(points, pairs_->share_left, control);
    share_doubts(best_, outcomes(), doubts_);
}

/// What a change of the best curves does to the numbers.
Numbers ClosurePart::size_of(const Numbers& change, const CurveEffect& effect) const {
    Curves changed = best_;
    changed.values += change;
    return magnitude(effect(changed));
}

Numbers ClosurePart::singles_error(const CurveEffect& effect, Control& control) const {
    // Fits tend to err alike at the highest age, so the passes may agree and all be off.
    double least = kLeastOfSteps * effort_.rtol;
    for (std::size_t law = 0; law < fits_.size(); ++law)
        least = std::max(least, kFitMargin * fits_.worst_error(law, fine_levels_[law]));
    Numbers error = sensitivity(effect, mission_.crossings ? ErrorOf::laws_and_flows : ErrorOf::laws) * least;
    const Numbers finest = singles_.back().read(points_, control).values;
    double weight = kFitMargin;
    for (std::size_t back = 1; back < kFirstSingles; ++back, weight /= kGainOfAPass) {
        const Numbers earlier = singles_[singles_.size() - 1 - back].read(points_, control).values;
        raise_to(error, weight * size_of(earlier - finest, effect));
    }
    return error;
}

Numbers ClosurePart::folded_error(const CurveEffect& effect, Control& control) const {
    if (folded_.empty()) return size_of(Numbers(best_.values.size()), effect);
    const Numbers last = folded_.back().read(points_, control);
    Numbers error = size_of(last, effect) * (kFitMargin * fits_.worst_misfit(folded_levels_));
    raise_to(error, size_of(folded_[folded_.size() - 2].read(points_, control) - last, effect));
    return error;
}

/// The signs of the doubts are not known. Those of one field, in outcomes that are alike, are taken to agree.
Numbers ClosurePart::pairs_error(const CurveEffect& effect) const {
    Numbers total = size_of(Numbers(best_.values.size()), effect);
    for (std::size_t field = 0; field < best_.fields; ++field) {
        for (const bool is_failed : {false, true}) {
            Curves change(points_.size(), mission_.last_field, best_.outcomes);
            for (std::size_t outcome = 0; outcome < best_.outcomes; ++outcome) {
                if ((outcomes()[outcome].failed != 0) != is_failed) continue;
                for (std::size_t point = 0; point < points_.size(); ++point)
                    change.at(point, field, outcome) = doubts_.at(point, field, outcome);
            }
            total += size_of(change.values * best_.values, effect);
        }
    }
    return total;
}

Numbers ClosurePart::error(const CurveEffect& effect, Control& control) {
    return singles_error(effect, control) + folded_error(effect, control) + pairs_error(effect);
}

bool ClosurePart::improve(const CurveEffect& effect, const Numbers& allowed, Control& control) {
    const Numbers of_singles = singles_error(effect, control);
    const Numbers of_folded = folded_error(effect, control);
    const Numbers of_pairs = pairs_error(effect);
    const Numbers total = of_singles + of_folded + of_pairs;
    const auto is_to_blame = [&](const Numbers& own) {
        return std::valarray<bool>(total > allowed && own > kWorthImproving * total).max();
    };
    const std::size_t passes = singles_.size() + folded_.size();
    // A pass that is too large is not added.
    if (is_to_blame(of_singles) && singles_.size() < kMostPasses) obstacle_to([&] { add_singles(control); });
    if (singles_.size() + folded_.size() == passes && is_to_blame(of_folded) && folded_.size() < kMostPasses)
        obstacle_to([&] { add_folded(control); });
    if (singles_.size() + folded_.size() == passes) {
        if (!better_pairs_ || !is_to_blame(of_pairs)) return false;
        pairs_ = std::exchange(better_pairs_, std::nullopt);
        has_stand_ins_ = false;
    }
    fix_points(points_, control);
    return true;
}

void ClosurePart::report(Result& result, Census& census) const {
    ++census.closed;
    census.most_phases = std::max(census.most_phases, Fits::most_phases(fine_levels_));
    result.states += chain_->own_states();
    result.equations += std::max(pairs_->richer.solution().equations,
                                 folded_.empty() ? 0 : folded_.back().richer.solution().equations);
    result.steps = std::max(result.steps, singles_.back().solution().steps);
}

}  // namespace firerel::analysis
