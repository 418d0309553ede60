#include "renewal/upkeep.hpp"

#include <algorithm>

#include "model/distribution.hpp"
#include "model/infinity.hpp"
#include "model/maintenance.hpp"

namespace firerel::renewal {
namespace {

constexpr double kFirstMerging = 0.4;
constexpr std::size_t kMostMarks = 8;  // Further times are read between the nodes.
constexpr double kWorkOfACohort = 50;  // In one step.
constexpr double kUsualCohorts = 30;   // In the first march.
constexpr double kMostNoise = 0.02;    // From cycle to cycle, in the first march.
/// Of the extrapolation. It falls with the steps, about as the next term of the error does beside the first.
constexpr double kFirstDoubt = 0.4;
/// At one time the correction may pass through 0 while the error does not, so its usual size counts too.
constexpr double kShareOfUsual = 0.5;
constexpr std::size_t kMostSoundings = 64;
constexpr double kTableError = 1e-7;
constexpr double kLevelToSettle = 3;  // The cumulative hazard that a first life must reach.

bool has_density(const Law& law) { return has_curves({law, std::nullopt}); }

}  // namespace

bool Upkeep::serves(const Model& lone) {
    const Component& component = lone.components.front();
    // A defect's life would need the age of the whole component as well as its own.
    return has_density(component.life) && has_density(component.defect.value_or(Law{})) &&
           !(component.defect && has_age_limit(component)) &&
           std::ranges::all_of(lone.schedules,
                               [](const Schedule& own) { return is_dated(own) && !own.renews_all; });
}

std::unique_ptr<Upkeep> Upkeep::solve(Model lone, const Wish& wish, Control& control) {
    if (wish.times.empty()) lone.schedules = as_in_the_long_run(std::move(lone.schedules));
    std::unique_ptr<Upkeep> upkeep(new Upkeep(std::move(lone), wish));
    if (wish.times.empty() && upkeep->serviced_.lone.schedules.empty())
        return upkeep->find_steady_rates() ? std::move(upkeep) : nullptr;
    if (!wish.times.empty() && wish.times.back() == 0) return upkeep;
    std::vector<double> marks = wish.times;
    std::erase(marks, 0.0);
    if (marks.size() > kMostMarks) marks = {marks.front(), marks.back()};
    const bool has_begun =
        marks.empty() ? upkeep->begin_long_run(wish.tolerance, control) : upkeep->begin(marks, control);
    return has_begun && upkeep->refine(control) && upkeep->refine(control) ? std::move(upkeep) : nullptr;
}

/// Makes the first march, if the third will be affordable. Each has four times the work of the one before.
bool Upkeep::begin(std::span<const double> marks, Control& control) {
    const double most_cohorts = most_work_ / 16 / kWorkOfACohort;
    double dates = 0;
    for (const Schedule& schedule : serviced_.lone.schedules) dates += actions_before(schedule, marks.back());
    if (dates > most_cohorts / kUsualCohorts) return false;
    calendar_ = Calendar(serviced_.lone.schedules, marks.back());
    std::optional<Mesh> mesh = make_mesh(serviced_.lone, calendar_, marks, most_cohorts / kUsualCohorts);
    if (!mesh || static_cast<double>(mesh->nodes.size() * mesh->steps_to_age_limit) > most_cohorts)
        return false;
    mesh_ = std::move(*mesh);
    marches_.clear();
    work_ += kWorkOfACohort *
             marches_.emplace_front(serviced_, calendar_, mesh_, merging_ = kFirstMerging, control).work();
    return true;
}

bool Upkeep::refine(Control& control) {
    if (marches_.empty() || 4 * kWorkOfACohort * marches_.front().work() > most_work_ ||
        !control.fits(4.0 * static_cast<double>(marches_.front().bytes())))
        return false;
    mesh_ = mesh_.halved();
    work_ +=
        kWorkOfACohort * marches_.emplace_front(serviced_, calendar_, mesh_, merging_ /= 2, control).work();
    doubt_ = marches_.size() > 3 ? doubt_ / 3 : kFirstDoubt;
    if (marches_.size() > 3) marches_.pop_back();
    usual_correction_ = sound_correction();
    if (unsettled_cycles_ > 0)
        unrest_ = marches_.front().unrest(calendar_.dates.front(), cycle_, unsettled_cycles_);
    return true;
}

double Upkeep::sound_correction() const {
    double change = 0, size = 0;
    for (std::size_t index = 1; index < mesh_.nodes.size();
         index += (mesh_.nodes.size() / kMostSoundings) | 1) {
        const double fine = marches_[0].at(mesh_.nodes[index].time).down;
        change += std::abs(fine - marches_[1].at(mesh_.nodes[index].time).down) / 3;
        size += fine;
    }
    return size > 0 ? change / size : 0;
}

bool Upkeep::begin_long_run(double tolerance, Control& control) {
    cycle_ = common_cycle(serviced_.lone.schedules).value_or(0);
    if (cycle_ == 0) return false;
    const bool is_replaced = std::isfinite(longest_service(serviced_.lone, 0));
    // Chance may leave it immune for good, which no likeness of cycles would show.
    if (!is_replaced && serviced_.component().susceptible < 1) return false;
    double settling = 0;
    for (const Law* law : {&serviced_.first_law(), &serviced_.component().life}) {
        if (law->family != Family::exponential && law->family != Family::never)
            settling = std::max(settling, std::min(Distribution(*law).age_at(kLevelToSettle),
                                                   serviced_.component().replace_at));
    }
    double before = kInfinity;
    // NOLINTNEXTLINE(bugprone-float-loop-counter): a doubling is exact.
    for (double cycles = is_replaced ? 2 : 2 * std::ceil(settling / cycle_) + 6;; cycles *= 2) {
        last_cycle_start_ = (cycles - 1) * cycle_;
        if (!begin(std::array{cycles * cycle_}, control)) return false;
        if (is_replaced) return true;
        unsettled_cycles_ = static_cast<std::size_t>(cycles) - 1;
        const double unrest = marches_.front().unrest(calendar_.dates.front(), cycle_, unsettled_cycles_);
        // What more cycles do not lessen comes from the steps and the merging, and falls with them.
        if (unrest <= tolerance || (unrest < kMostNoise && unrest > before / 2)) return true;
        before = unrest;
    }
}

/// By the renewal-reward theorem.
bool Upkeep::find_steady_rates() {
    const Component& component = serviced_.component();
    const double limit = component.replace_at;
    const Law never;
    const Law& defect = component.defect ? *component.defect : never;
    const auto spent = [](const Law& law, double age) {
        return law.family == Family::never ? age : Sojourn(law).at(age).spent;
    };
    const double lived = spent(component.life, limit) + (component.defect ? spent(defect, limit) : 0);
    const double fails = component.susceptible * Distribution(component.life).cdf(limit);
    // It may come to rest, failed or working.
    if (std::isinf(limit) && (std::isinf(lived) || component.susceptible < 1 || serviced_.repaired < 1))
        return false;
    if (serviced_.lying > 0) {
        steady_ = {fails > 0 ? 1 : component.initial * serviced_.lying};
        return fails > 0;
    }
    // Unless a revealed failure puts it out of step, its renewals keep to dates.
    if (serviced_.repaired * fails == 0) return false;
    const double up = std::isinf(limit) ? lived : std::lerp(limit, lived, component.susceptible);
    double down = serviced_.repaired * fails * serviced_.repair->at(kInfinity).spent;
    if (serviced_.hiding > 0) down += serviced_.hiding * std::max(limit - up, 0.0);
    const double length = up + down;
    steady_ = {down / length, fails / length, serviced_.repaired * fails / length,
               (1 - serviced_.repaired * fails) / length};
    // The time hidden is a difference.
    if (serviced_.hiding > 0) unrest_ = 1e-12 * limit / down;
    return true;
}

Standing Upkeep::extrapolated(double time, Extrapolation how) const {
    const Standing fine = marches_[how.finer].at(time);
    const Standing coarse = marches_[how.finer + 1].at(time);
    const auto best = [&](double Standing::* figure) {
        return std::max(fine.*figure + (1 - how.left_out) * (fine.*figure - coarse.*figure) / 3, 0.0);
    };
    return {std::min(best(&Standing::down), 1.0), best(&Standing::failing), best(&Standing::repairs),
            best(&Standing::replacements)};
}

Standing Upkeep::read(double time, Extrapolation how) const {
    if (steady_)
        return {steady_->down, steady_->failing, steady_->repairs * time, steady_->replacements * time};
    if (cycle_ == 0) {
        const Component& own = serviced_.component();
        if (time > 0) return extrapolated(time, how);
        return {own.initial,
                own.defect ? 0 : (1 - own.initial) * own.susceptible * Distribution(own.life).hazard(0)};
    }
    const double cycles = std::max(std::floor(just_before(time) / cycle_), 0.0);
    // The march's own dates are later, and so less sharp.
    const double since = time - cycles * cycle_;
    const auto next = std::ranges::lower_bound(calendar_.dates, just_before(time) - cycles * cycle_);
    const double date = next == calendar_.dates.begin() ? 0 : next[-1];
    Standing now =
        extrapolated(std::max(last_cycle_start_ + since, just_after(last_cycle_start_ + date)), how);
    if (serviced_.component().repair_cost + serviced_.component().replacement_cost == 0) return now;
    const Standing start = extrapolated(last_cycle_start_, how);
    const Standing end = extrapolated(last_cycle_start_ + cycle_, how);
    now.repairs += cycles * (end.repairs - start.repairs) - start.repairs;
    now.replacements += cycles * (end.replacements - start.replacements) - start.replacements;
    return now;
}

double Upkeep::shared_error() const {
    return kTableError + unrest_ + kShareOfUsual * doubt_ * usual_correction_;
}

std::size_t Upkeep::bytes() const { return marches_.empty() ? 0 : 2 * marches_.front().bytes(); }

}  // namespace firerel::renewal
