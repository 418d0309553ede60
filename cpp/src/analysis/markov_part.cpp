// Setting a Markov part up, and solving it. markov_refinement.cpp judges and raises its fits.
#include "analysis/markov_part.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "analysis/reachable_ages.hpp"
#include "firerel/error.hpp"
#include "model/distribution.hpp"

namespace firerel::analysis {
namespace {

constexpr double kExactTolerance = 1e-10;
constexpr double kNegligibleMisfit = 0.15;  // Of rtol. Such a judge needs no second.
constexpr double kCheapWork = 2e7;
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

/// Regular replacement shortens them.
std::vector<phase::Ages> ages_in(const Chain& chain, const Mission& mission, Control& control) {
    const std::vector<double>& services = chain.agenda().longest_service;
    const double first = mission.is_periodic ? kInfinity : mission.first_time();
    const double last = mission.is_periodic ? kInfinity : mission.times.back();
    std::vector<double> longest(chain.model().laws.size(), kInfinity);
    for (std::size_t process = 0; process < 3 * services.size(); ++process)
        longest[process] = services[process % services.size()];
    return reachable_ages(chain.model(), first, last, control, longest);
}

std::string law_name(ProcessId process, const std::vector<std::string>& names) {
    constexpr std::array kLaws{"the life of '", "the repair of '", "the defect of '"};
    if (names.empty()) return "process " + std::to_string(process);
    return process < 3 * names.size() ? kLaws.at(process / names.size()) + names[process % names.size()] + "'"
                                      : "a schedule's period";
}

std::string in_digits(double number) {
    std::array<char, 32> text{};
    std::snprintf(text.data(), text.size(), number < 1e15 ? "%.0f" : "%.2g", number);
    return text.data();
}

}  // namespace

MarkovPart::MarkovPart(std::shared_ptr<const Chain> chain, Mission mission, Effort effort,
                       phase::LadderStore& store, const std::vector<std::string>& names, Control& control)
    : chain_(std::move(chain)), mission_(std::move(mission)), effort_(effort), names_(&names) {
    const std::vector<Law>& laws = chain_->model().laws;
    std::vector<phase::Ages> ages;
    if (!std::ranges::all_of(laws, phase::is_exact)) ages = ages_in(*chain_, mission_, control);
    for (ProcessId process = 0; process < laws.size(); ++process) {
        const Law& law = laws[process];
        if (phase::is_exact(law)) {
            exact_.push_back(phase::exact_phases(law));
            continue;
        }
        // At time 0 a clock has no age, so its first hazard tells all.
        const double first_hazard = Distribution(law).hazard(0);
        const bool is_at_start = mission_.times.back() == 0 && std::isfinite(first_hazard);
        exact_.push_back(
            phase::series({1}, {is_at_start ? first_hazard : std::log(2.0) / Distribution(law).median()}));
        if (!effort.stand_ins && ages[process].highest > 0)
            fitted_.push_back({process, store.get(law, ages[process])});
    }
}

/// The chosen fits mostly come to lie between the background and its first judges.
Offer MarkovPart::offer(Control& control) {
    if (Obstacle obstacle = choose_background(control)) return {kInfinity, std::move(obstacle)};
    chosen_ = background_;
    if (effort_.stand_ins || !effort_.must_converge) return {};  // It has no rival.
    const auto work_of = [&](const Levels& levels) {
        return chain_->cost(phases(levels), mission_, control).work;
    };
    const double background = work_of(background_);
    if (is_exact()) return {background};
    const auto laws = static_cast<double>(fitted_.size());
    return {background * (1 + kProbeWork * laws) + std::sqrt(background * work_of(first_judges()))};
}

std::optional<std::size_t> MarkovPart::better(std::size_t law, std::size_t level, double gain) const {
    for (std::size_t next = level + 1; next < phase::Ladder::kLevels; ++next) {
        if (misfit(law, next) * gain <= misfit(law, level)) return next;
    }
    return std::nullopt;
}

std::pair<std::size_t, std::size_t> MarkovPart::judges(std::size_t law, std::size_t level) const {
    const std::size_t first = better(law, level, kJudgeGain).value_or(level);
    if (misfit(law, first) <= kNegligibleMisfit * effort_.rtol) return {first, first};
    return {first, better(law, first, kJudgeGain).value_or(first)};
}

Chain::Phases MarkovPart::phases(const Levels& levels) const {
    Chain::Phases laws = split::addresses(exact_);
    for (std::size_t law = 0; law < fitted_.size(); ++law)
        laws[fitted_[law].process] = &fitted_[law].ladder->at(levels[law]).phases;
    return laws;
}

bool MarkovPart::can_afford(const Levels& levels, double share, const Control& control) const {
    const Chain::Cost cost = chain_->cost(phases(levels), mission_, control);
    return control.fits(cost.bytes) &&
           cost.work <= share * (is_exact() ? effort_.most_work : effort_.most_fitted_work);
}

bool MarkovPart::can_probe(const Levels& background, std::size_t law, std::size_t level,
                           const Control& control) const {
    Levels raised = background;
    raised[law] = judges(law, level).second;
    return raised[law] != level && can_afford(raised, 1 / static_cast<double>(fitted_.size()), control);
}

bool MarkovPart::can_start_from(const Levels& background, const Control& control) const {
    if (!can_afford(background, 1, control)) return false;
    for (std::size_t law = 0; law < fitted_.size(); ++law) {
        if (!can_probe(background, law, background[law], control)) return false;
    }
    return true;
}

/// The errors of two fits interact by their product, so the background needs about the root of rtol.
Obstacle MarkovPart::choose_background(Control& control) {
    const auto lowest_level = [&](std::size_t law, double wanted) {
        std::size_t level = 0;
        while (fitted_[law].ladder->at(level, &control).misfit > wanted && level + 1 < phase::Ladder::kLevels)
            ++level;
        while (level > 0 && !better(law, level, kJudgeGain)) --level;
        control.poll("Fitting phases");
        return level;
    };
    const double wanted = std::min(0.7 * std::sqrt(effort_.rtol), 0.05);
    const double roughest = effort_.must_converge ? std::max(3 * wanted, 0.05) : kRoughestFit;
    for (std::size_t law = 0; law < fitted_.size(); ++law) {
        const ProcessId process = fitted_[law].process;
        const bool is_fixed = chain_->model().laws[process].family == Family::fixed;
        if (!is_fixed && misfit(law, lowest_level(law, roughest)) <= roughest) continue;
        return LimitError("The law of " + law_name(process, *names_) + " is too narrow for phases.",
                          Remedy::simulation);
    }
    background_.resize(fitted_.size());
    for (double limit = wanted;; limit = std::min(1.5 * limit, roughest)) {
        for (std::size_t law = 0; law < fitted_.size(); ++law) background_[law] = lowest_level(law, limit);
        if (can_start_from(background_, control)) return std::nullopt;
        if (limit == roughest || is_exact()) break;
    }
    Obstacle obstacle = obstacle_to_solving(background_, control);
    for (std::size_t law = 0; law < fitted_.size() && !obstacle; ++law) {
        Levels raised = background_;
        raised[law] = judges(law, background_[law]).second;
        if (!can_probe(background_, law, background_[law], control))
            obstacle = obstacle_to_solving(raised, control);
    }
    return obstacle;
}

Obstacle MarkovPart::obstacle_to_solving(const Levels& levels, const Control& control) const {
    const Chain::Cost cost = chain_->cost(phases(levels), mission_, control);
    const std::string model = "A split model of " + in_digits(cost.equations) + " equations";
    if (Obstacle obstacle = control.refusal(cost.bytes, model, Remedy::simulation)) return obstacle;
    if (can_afford(levels, is_exact() || levels == background_ ? 1 : 1 / static_cast<double>(fitted_.size()),
                   control))
        return std::nullopt;
    return LimitError(model + " would take too long.", Remedy::simulation);
}

Solution MarkovPart::solve(const Levels& levels, Control& control) {
    const double tolerance = is_exact() ? kExactTolerance : std::max(2e-3 * effort_.rtol, kExactTolerance);
    Solution solution = chain_->solve(phases(levels), mission_,
                                      effort_.stand_ins ? std::max(tolerance, 1e-6) : tolerance, control);
    if (levels == chosen_) equations_ = solution.equations;
    integration_error_ = std::max(integration_error_, solution.relative_error);
    steps_ = std::max(steps_, solution.steps);
    used_stiff_method_ = used_stiff_method_ || solution.is_stiff;
    return solution;
}

Curves MarkovPart::curves(const Levels& levels, Control& control) {
    return chain_->sample(solve(levels, control), points_, mission_, control);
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

const Curves& MarkovPart::probe(std::size_t law, std::size_t level, Control& control) {
    if (level == background_[law]) return background_curves_;
    std::map<std::size_t, Curves>& probes = fitted_[law].probes;
    if (const auto found = probes.find(level); found != probes.end()) return found->second;
    Levels raised = background_;
    raised[law] = level;
    return probes[level] = curves(raised, control);
}

MarkovPart::Levels MarkovPart::first_judges() const {
    Levels levels;
    for (std::size_t law = 0; law < fitted_.size(); ++law) levels.push_back(judges(law, chosen_[law]).first);
    return levels;
}

bool MarkovPart::can_probe_jointly(const Control& control) const {
    if (fitted_.size() < 2) return false;
    const Chain::Cost cost = chain_->cost(phases(first_judges()), mission_, control);
    return control.fits(cost.bytes) &&
           cost.work <= (fitted_.size() <= kFewLaws ? effort_.most_fitted_work / 10 : kCheapWork);
}

void MarkovPart::update_best(Control& control) {
    chosen_curves_ = chosen_ == background_ ? background_curves_ : curves(chosen_, control);
    best_ = chosen_curves_;
    joint_correction_.reset();
    if (can_probe_jointly(control)) {
        joint_correction_ = curves(first_judges(), control);
        joint_correction_->values = difference(*joint_correction_, chosen_curves_);
    }
    for (std::size_t law = 0; law < fitted_.size(); ++law) {
        const auto [first, finest] = judges(law, chosen_[law]);
        const Curves& own = probe(law, chosen_[law], control);
        best_.values += difference(probe(law, finest, control), own);
        if (joint_correction_) joint_correction_->values -= difference(probe(law, first, control), own);
    }
    if (joint_correction_) best_.values += joint_correction_->values;
}

void MarkovPart::report(Result& result, Census& census) const {
    census.stiff += used_stiff_method_ ? 1 : 0;
    if (!is_exact())
        census.most_phases =
            std::max<std::size_t>(census.most_phases, phase::Ladder::kOrders.at(std::ranges::max(chosen_)));
    result.states += chain_->own_states();
    result.equations += equations_;
    result.steps = std::max(result.steps, steps_);
}

}  // namespace firerel::analysis
