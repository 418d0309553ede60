#include "analysis/upkeep_part.hpp"

#include <algorithm>

#include "analysis/renewal_part.hpp"
#include "model/distribution.hpp"
#include "phase/phase_law.hpp"

namespace firerel::analysis {
namespace {

constexpr double kFewSteps =
    3e5;  // Of a Markov model with exact phases, which then gives more digits as fast.
constexpr double kMostWorkWithARival = 2e9;
constexpr double kMostWorkAlone = 1e10;
constexpr double kShareForUnrest = 0.02;  // Of rtol.

std::array<Law, 3> laws_of(const Component& component) {
    return {component.life, component.repair.value_or(Law{}), component.defect.value_or(Law{})};
}

bool can_be_split(const Component& component) {
    return !has_age_limit(component) &&
           std::ranges::count(laws_of(component), Family::fixed, &Law::family) == 0;
}

}  // namespace

bool UpkeepPart::serves(const plan::Part& part, const Mission& mission, bool causes) {
    const Model& model = part.system.model;
    if (!is_one_component(part) || mission.is_endless() || !renewal::Upkeep::serves(model)) return false;
    const Component& component = model.components.front();
    if (!(is_maintained(model) || mission.is_periodic || mission.last_field >= kRepairCost) ||
        (causes && component.initial > 0))
        return false;
    double steps = 0;
    for (const Law& law : laws_of(component)) {
        if (!phase::is_exact(law)) return true;
        steps = std::max(steps, std::ranges::max(phase::exact_phases(law).outflow) * mission.times.back());
    }
    return has_age_limit(component) || (steps > kFewSteps && !model.schedules.empty());
}

Offer UpkeepPart::offer(Control& control) {
    const Model& model = part_->system.model;
    const double most_work = can_be_split(model.components.front()) ? kMostWorkWithARival : kMostWorkAlone;
    curves_ = renewal::Upkeep::solve(
        model,
        {mission_.is_periodic ? std::vector<double>() : mission_.times,
         part_->stop_at_first && !mission_.is_periodic, kShareForUnrest * rtol_, most_work},
        control);
    return {0, curves_ ? Obstacle() : LimitError("A maintained component would take too many steps.")};
}

Curves UpkeepPart::read(std::span<const double> points, Version version) const {
    const Component& component = part_->system.model.components.front();
    Curves curves(points.size(), mission_.last_field, 2);
    for (std::size_t point = 0; point < points.size(); ++point) {
        const renewal::Standing now =
            version == Version::hedged
                ? curves_->hedged_at(points[point])
                : curves_->at(points[point],
                              version == Version::best ? renewal::Twin::fine : renewal::Twin::rough);
        // Nothing reads the flow out of the failure, or the time spent.
        const std::array<std::array<double, 2>, kFields> fields{
            {{1 - now.down, now.down},
             {0, now.failing},
             {now.failing, 0},
             {},
             {component.repair_cost * now.repairs},
             {component.replacement_cost * now.replacements}}};
        for (std::size_t field = 0; field < curves.fields; ++field) {
            curves.at(point, field, 0) = fields.at(field)[0];
            curves.at(point, field, 1) = fields.at(field)[1];
        }
    }
    return curves;
}

void UpkeepPart::fix_points(std::span<const double> points, Control& /*control*/) {
    points_ = points;
    best_ = read(points, Version::best);
    rough_ = read(points, Version::rough);
    hedged_ = read(points, Version::hedged);
}

Numbers UpkeepPart::error(const CurveEffect& effect, Control& /*control*/) {
    return magnitude(effect(rough_)) + magnitude(effect(hedged_)) +
           magnitude(effect(nudged_towards_failure(best_, curves_->shared_error())));
}

bool UpkeepPart::improve(const CurveEffect& effect, const Numbers& allowed, Control& control) {
    const std::valarray<bool> is_over = error(effect, control) > allowed;
    if (!is_over.max() || !curves_->refine(control)) return false;
    rough_ = std::exchange(best_, read(points_, Version::best));
    hedged_ = read(points_, Version::hedged);
    return true;
}

}  // namespace firerel::analysis
