#include "analysis/explored_part.hpp"

#include <algorithm>
#include <cmath>

#include "explore/cache.hpp"
#include "firerel/error.hpp"
#include "model/infinity.hpp"
#include "phase/phase_law.hpp"

namespace firerel::analysis {
namespace {

constexpr std::size_t kQuickStates = 1000;
constexpr std::size_t kAnyStates = std::size_t{1} << 30;
constexpr double kCheapExploring = 2e8;  // Some seconds.
constexpr double kFirstThreshold = 1e-4;
constexpr std::size_t kMostFirstStates = 100'000;  // Else the first threshold is raised tenfold.
constexpr double kLeastThreshold = 1e-280;
// The error falls more slowly than the threshold, so that is lowered by more than the excess.
constexpr double kOvershootForExact = 3, kOvershootForRtol = 4;
// Factors by which one round lowers it. A large chain grows carefully, since each round explores it anew.
constexpr double kCarefulLowering = 30, kBoldLowering = 1e3, kBlindLowering = 1e8;
constexpr std::size_t kLargeChain = 20'000;  // States.

std::uint32_t unexplored_outcome(const StateEventModel& model) {
    const auto found = std::ranges::find(model.outcomes, explore::kUnexplored, &Outcome::failed);
    return found == model.outcomes.end() ? kNone : static_cast<std::uint32_t>(found - model.outcomes.begin());
}

Agenda agenda_of(const Model& model, const Mission& mission) {
    Agenda agenda;
    if (!is_maintained(model)) return agenda;
    for (NodeId node = 0; node < model.components.size(); ++node) {
        if (has_age_limit(model.components[node]))
            throw LimitError("The replacement of " + model.describe(node) + " at an age has no phases.",
                             Remedy::simulation);
        agenda.longest_service.push_back(longest_service(model, node));
    }
    for (const Schedule& schedule : model.schedules) {
        if (!is_dated(schedule) && schedule.first && !mission.is_periodic)
            throw LimitError(
                "The first time of " + describe(schedule) + ", whose period is random, has no phases.",
                Remedy::simulation);
    }
    agenda.end = mission.is_periodic ? common_cycle(model.schedules).value_or(mission.times.back())
                                     : mission.last_finite_time();
    agenda.calendar =
        Calendar(mission.is_periodic ? as_in_the_long_run(model.schedules) : model.schedules, agenda.end);
    return agenda;
}

}  // namespace

ExploredPart::ExploredPart(const plan::Part& part, explore::Options options, const Mission& mission,
                           bool reduce_axes, bool crossings, Control& control)
    : part_(&part),
      options_(std::move(options)),
      agenda_(agenda_of(part.system.model, mission)),
      reduce_axes_(reduce_axes),
      crossings_(crossings) {
    options_.watched = part.outputs;
    // A cycle must keep its mass.
    options_.stop_at_first = part.stop_at_first && !(mission.is_periodic && agenda_.is_dated());
    options_.occasions = agenda_.calendar.occasions;
    options_.bills = mission.last_field >= kRepairCost;
    if (mission.is_periodic || is_maintained(part.system.model)) options_.horizon = kInfinity;
    const bool may_truncate = std::isfinite(options_.horizon);
    if (may_truncate && part.outputs.size() > 1) {
        if (explore(0, kAnyStates, kCheapExploring, control)) return;
        throw LimitError("A dynamic part has too many states.", Remedy::simulation);
    }
    // A cause that only unexplored states hold would be missed, so causes try harder.
    const std::size_t most_states = may_truncate && !options_.causes ? kQuickStates : kAnyStates;
    if (explore(0, most_states, may_truncate ? kCheapExploring / 4 : kInfinity, control)) return;
    for (double threshold = kFirstThreshold;
         !explore(threshold, threshold < 1 ? kMostFirstStates : kAnyStates, kInfinity, control);)
        threshold *= 10;
    aims_at_exact_ = std::ranges::all_of(chain_->model().laws, phase::is_exact);
    shallower_.reset();
}

bool ExploredPart::explore(double threshold, std::size_t most_states, double most_work, Control& control) {
    explore::Options options = options_;
    options.threshold = threshold;
    options.most_states = most_states;
    options.most_work = most_work;
    std::optional<explore::Exploration> found =
        control.cache() ? control.cache()->explore(part_->system, options, control)
                        : explore::explore(part_->system, options, control);
    if (!found) return false;
    shallower_threshold_ = std::exchange(options_.threshold, threshold);
    used_symmetry_ = found->used_symmetry;
    was_reused_ = found->was_reused;
    unexplored_ = unexplored_outcome(found->model);
    Endings endings =
        options.causes ? separate_endings(found->model, part_->system.model.components.size()) : Endings{};
    if (is_truncated()) found->model.outcomes.push_back({1, {}});
    const std::size_t always = reduce_axes_ ? 0 : part_->system.model.components.size();
    Agenda agenda = agenda_;
    agenda.bill_at_start = found->bill_at_start;
    if (options.bills) agenda.charges.resize(2);
    for (const Bill& bill : found->bills) {
        agenda.charges[0].push_back(bill.repairs);
        agenda.charges[1].push_back(bill.replacements);
    }
    shallower_ = std::exchange(chain_, std::make_shared<Chain>(std::move(found->model), always, crossings_,
                                                               std::move(endings), std::move(agenda)));
    return true;
}

Curves ExploredPart::worst_case(Curves curves) const {
    for (std::size_t point = 0; point < curves.points(); ++point) {
        for (std::size_t field = 0; field < curves.fields; ++field) {
            std::swap(curves.at(point, field, unexplored_), curves.at(point, field, curves.outcomes - 1));
        }
    }
    return curves;
}

bool ExploredPart::deepen(double excess_over_exact, double excess_over_rtol, Control& control) {
    if (is_exhausted_) return false;
    const auto lowered = [this](double excess, double most) {
        const double threshold = options_.threshold / std::min(excess, most);
        return threshold < kLeastThreshold ? 0 : threshold;
    };
    try {
        if (aims_at_exact_ && excess_over_exact > 1) {
            const double excess = std::max(kOvershootForExact * excess_over_exact, kCarefulLowering);
            if (explore(lowered(excess, std::isinf(excess) ? kBlindLowering : excess), kAnyStates,
                        kCheapExploring, control))
                return true;
            aims_at_exact_ = false;
        }
        const double most = chain_->model().states() < kLargeChain ? kBoldLowering : kCarefulLowering;
        return excess_over_rtol > 1 &&
               explore(lowered(kOvershootForRtol * excess_over_rtol, most), kAnyStates, kInfinity, control);
    } catch (const LimitError&) {
        const bool may_aim_lower = std::exchange(aims_at_exact_, false);
        is_exhausted_ = !may_aim_lower;
        return deepen(excess_over_exact, excess_over_rtol, control);
    }
}

bool ExploredPart::retreat(bool only_from_exact) {
    if (!shallower_ || (only_from_exact && !aims_at_exact_)) return false;
    options_.threshold = shallower_threshold_;
    chain_ = std::move(shallower_);
    unexplored_ = unexplored_outcome(chain_->model());
    is_exhausted_ = !std::exchange(aims_at_exact_, false);
    return true;
}

}  // namespace firerel::analysis
