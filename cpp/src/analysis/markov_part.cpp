// Setting a Markov part up, and solving it. markov_refinement.cpp judges and raises its fits.
#include "analysis/markov_part.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <mutex>

#include "analysis/side_by_side.hpp"
#include "firerel/error.hpp"

namespace firerel::analysis {
namespace {

constexpr double kExactTolerance = 1e-10;
constexpr double kToleranceOfFits = 2e-3;  // Of rtol: the integration errors of all the probes add up.
constexpr double kToleranceOfStandIns = 1e-6;
// The errors of two fits interact by their product, so the background needs about the root of rtol.
constexpr double kBackgroundMisfit = 0.7;  // Of that root.
constexpr double kUsefulMisfit = 0.05;     // Good enough for any background that is short of work.
constexpr double kPromisingSlack = 3;      // A background this much rougher than wanted can still meet rtol.
constexpr double kRoughening = 1.5;        // Of a background that costs too much, at each try.
constexpr double kShareForJointProbe = 0.1;  // Of the work, where the laws are few.
constexpr double kNegligibleMisfit = 0.15;   // Of rtol. Such a judge needs no second.
constexpr double kCheapWork = 2e7;           // A joint probe of many laws may take this much.
constexpr double kWorkOfOneThread = 5e7;     // Smaller solves gain more from running side by side.
constexpr double kWorkWorthAThread = 1e5;
constexpr double kProbeWork = 6;       // Of one law's probes, beside the background's.
constexpr std::size_t kFewLaws = 3;    // Their errors interact most strongly.
constexpr double kRoughestFit = 0.25;  // Beyond it, probes no longer tell the error.
constexpr double kJudgeGain =
    2.5;  // A fit is judged by one this much closer, and by one as much closer again.

/// 0 where both are infinite: a time spent that is so with one fit is so with all.
std::valarray<double> difference(const Curves& a, const Curves& b) {
    std::valarray<double> values = a.values - b.values;
    values[a.values == b.values] = 0;
    return values;
}

double wanted_misfit(double rtol) { return std::min(kBackgroundMisfit * std::sqrt(rtol), kUsefulMisfit); }
double promising_misfit(double rtol) {
    return std::max(kPromisingSlack * wanted_misfit(rtol), kUsefulMisfit);
}

std::string in_digits(double number) {
    std::array<char, 32> text{};
    std::snprintf(text.data(), text.size(), number < 1e15 ? "%.0f" : "%.2g", number);
    return text.data();
}

}  // namespace

MarkovPart::MarkovPart(std::shared_ptr<const Chain> chain, Mission mission, Effort effort, Fits fits)
    : chain_(std::move(chain)),
      mission_(std::move(mission)),
      effort_(effort),
      fits_(std::move(fits)),
      probes_(fits_.size()) {}

/// The chosen fits mostly come to lie between the background and its first judges.
Offer MarkovPart::offer(Control& control) {
    if (Obstacle obstacle = choose_background(control)) return {kInfinity, std::move(obstacle)};
    chosen_ = background_;
    if (effort_.stand_ins) return {};  // It has no rival.
    const auto work_of = [&](const Levels& levels) {
        return chain_->cost(fits_.phases(levels), mission_, control).work;
    };
    const double background = work_of(background_);
    if (is_exact()) return {background};
    const auto laws = static_cast<double>(fits_.size());
    return {background * (1 + kProbeWork * laws) + std::sqrt(background * work_of(first_judges()))};
}

bool MarkovPart::is_rough() const { return fits_.worst_misfit(background_) > promising_misfit(effort_.rtol); }

std::pair<std::size_t, std::size_t> MarkovPart::judges(std::size_t law, std::size_t level) const {
    const std::size_t first = fits_.better(law, level, kJudgeGain).value_or(level);
    if (fits_.misfit(law, first) <= kNegligibleMisfit * effort_.rtol) return {first, first};
    return {first, fits_.better(law, first, kJudgeGain).value_or(first)};
}

bool MarkovPart::can_afford(const Levels& levels, double share, const Control& control) const {
    const Chain::Cost cost = chain_->cost(fits_.phases(levels), mission_, control);
    return control.fits(cost.bytes) &&
           cost.work <= share * (is_exact() ? effort_.most_work : effort_.most_fitted_work);
}

bool MarkovPart::can_probe(const Levels& background, std::size_t law, std::size_t level,
                           const Control& control) const {
    Levels raised = background;
    raised[law] = judges(law, level).second;
    return raised[law] != level && can_afford(raised, 1 / static_cast<double>(fits_.size()), control);
}

bool MarkovPart::can_start_from(const Levels& background, const Control& control) const {
    if (!can_afford(background, 1, control)) return false;
    for (std::size_t law = 0; law < fits_.size(); ++law) {
        if (!can_probe(background, law, background[law], control)) return false;
    }
    return true;
}

Obstacle MarkovPart::choose_background(Control& control) {
    const auto lowest_level = [&](std::size_t law, double wanted, Control& own) {
        std::size_t level = fits_.lowest_level(law, wanted, own);
        while (level > 0 && !fits_.better(law, level, kJudgeGain)) --level;
        own.poll("Fitting phases");
        return level;
    };
    const double wanted = wanted_misfit(effort_.rtol);
    const double roughest = effort_.must_converge ? promising_misfit(effort_.rtol) : kRoughestFit;
    std::atomic<bool> is_hopeless = false;
    const auto is_too_narrow = [&](std::size_t law, Control& own) {
        return fits_.is_fixed_time(law) || !(fits_.misfit(law, lowest_level(law, roughest, own)) <= roughest);
    };
    // The ladders keep their fits, so this only does the searches early and on all threads.
    side_by_side(fits_.size(), "Fitting phases", control, [&](std::size_t law, Control& own) {
        if (is_hopeless || is_too_narrow(law, own)) {
            is_hopeless = true;
        } else {
            judges(law, lowest_level(law, wanted, own));
        }
    });
    for (std::size_t law = 0; law < fits_.size(); ++law) {
        if (is_too_narrow(law, control)) return fits_.too_narrow(law);
    }
    background_.resize(fits_.size());
    for (double limit = wanted;; limit = std::min(kRoughening * limit, roughest)) {
        for (std::size_t law = 0; law < fits_.size(); ++law)
            background_[law] = lowest_level(law, limit, control);
        if (can_start_from(background_, control)) return std::nullopt;
        if (limit == roughest || is_exact()) break;
    }
    Obstacle obstacle = obstacle_to_solving(background_, control);
    for (std::size_t law = 0; law < fits_.size() && !obstacle; ++law) {
        Levels raised = background_;
        raised[law] = judges(law, background_[law]).second;
        if (!can_probe(background_, law, background_[law], control))
            obstacle = obstacle_to_solving(raised, control);
    }
    return obstacle;
}

Obstacle MarkovPart::obstacle_to_solving(const Levels& levels, const Control& control) const {
    const Chain::Cost cost = chain_->cost(fits_.phases(levels), mission_, control);
    const std::string model = "A split model of " + in_digits(cost.equations) + " equations";
    if (Obstacle obstacle = control.refusal(cost.bytes, model, Remedy::simulation)) return obstacle;
    if (can_afford(levels, is_exact() || levels == background_ ? 1 : 1 / static_cast<double>(fits_.size()),
                   control))
        return std::nullopt;
    return LimitError(model + " would take too long.", Remedy::simulation);
}

double MarkovPart::tolerance() const {
    const double own =
        is_exact() ? kExactTolerance : std::max(kToleranceOfFits * effort_.rtol, kExactTolerance);
    return effort_.stand_ins ? std::max(own, kToleranceOfStandIns) : own;
}

Solution MarkovPart::solve(const Levels& levels, Control& control) const {
    return chain_->solve(fits_.phases(levels), mission_, tolerance(), control);
}

void MarkovPart::take_note(const Levels& levels, const Solution& solution) {
    if (levels == chosen_) equations_ = solution.equations;
    integration_error_ = std::max(integration_error_, solution.relative_error);
    steps_ = std::max(steps_, solution.steps);
    used_stiff_method_ = used_stiff_method_ || solution.is_stiff;
}

void MarkovPart::start(Control& control) {
    background_solution_ = solve(background_, control);
    take_note(background_, background_solution_);
}

void MarkovPart::solve_all(const std::vector<Due>& due, Control& control) {
    std::mutex notes;
    const auto run = [&](const Due& next, Control& own) {
        const Solution solution = solve(next.levels, own);
        *next.curves = chain_->sample(solution, points_, mission_, own);
        const std::scoped_lock lock(notes);
        take_note(next.levels, solution);
    };
    std::vector<std::pair<double, const Due*>> small;
    for (const Due& next : due) {
        const Chain::Cost cost = chain_->cost(fits_.phases(next.levels), mission_, control);
        if (cost.work <= kWorkOfOneThread && control.fits(cost.bytes * control.threads())) {
            small.emplace_back(cost.work, &next);
        } else {
            run(next, control);
        }
    }
    std::ranges::sort(small, std::greater{});
    if (small.size() > 1 && small[1].first >= kWorkWorthAThread) {
        side_by_side(small.size(), "Integrating", control,
                     [&](std::size_t item, Control& own) { run(*small[item].second, own); });
    } else {
        for (const auto& [work, next] : small) run(*next, control);
    }
}

Curves MarkovPart::sketch(std::span<const double> points, Control& control) const {
    return chain_->sample(background_solution_, points, mission_, control);
}

void MarkovPart::fix_points(std::span<const double> points, Control& control) {
    points_ = points;
    best_ = sketch(points, control);
    background_solution_ = {};
    if (is_exact()) return;
    background_curves_ = best_;
    update_best(control);
}

void MarkovPart::list_probes(std::size_t law, std::vector<Due>& due) {
    const auto [first, finest] = judges(law, chosen_[law]);
    for (const std::size_t level : {chosen_[law], first, finest}) {
        if (level == background_[law] || probes_[law].contains(level)) continue;
        due.push_back({background_, &probes_[law][level]});
        due.back().levels[law] = level;
    }
}

const Curves& MarkovPart::probe(std::size_t law, std::size_t level) const {
    return level == background_[law] ? background_curves_ : probes_[law].at(level);
}

MarkovPart::Levels MarkovPart::first_judges() const {
    Levels levels;
    for (std::size_t law = 0; law < fits_.size(); ++law) levels.push_back(judges(law, chosen_[law]).first);
    return levels;
}

bool MarkovPart::can_probe_jointly(const Control& control) const {
    if (fits_.size() < 2) return false;
    const Chain::Cost cost = chain_->cost(fits_.phases(first_judges()), mission_, control);
    return control.fits(cost.bytes) &&
           cost.work <=
               (fits_.size() <= kFewLaws ? kShareForJointProbe * effort_.most_fitted_work : kCheapWork);
}

void MarkovPart::update_best(Control& control) {
    std::vector<Due> due;
    chosen_curves_ = background_curves_;
    if (chosen_ != background_) due.push_back({chosen_, &chosen_curves_});
    joint_correction_.reset();
    if (can_probe_jointly(control)) due.push_back({first_judges(), &joint_correction_.emplace(best_)});
    for (std::size_t law = 0; law < fits_.size(); ++law) list_probes(law, due);
    solve_all(due, control);

    best_ = chosen_curves_;
    if (joint_correction_) joint_correction_->values = difference(*joint_correction_, chosen_curves_);
    for (std::size_t law = 0; law < fits_.size(); ++law) {
        const auto [first, finest] = judges(law, chosen_[law]);
        const Curves& own = probe(law, chosen_[law]);
        best_.values += difference(probe(law, finest), own);
        if (joint_correction_) joint_correction_->values -= difference(probe(law, first), own);
    }
    if (joint_correction_) best_.values += joint_correction_->values;
}

void MarkovPart::report(Result& result, Census& census) const {
    census.stiff += used_stiff_method_ ? 1 : 0;
    census.most_phases = std::max(census.most_phases, Fits::most_phases(chosen_));
    result.states += chain_->own_states();
    result.equations += equations_;
    result.steps = std::max(result.steps, steps_);
}

}  // namespace firerel::analysis
