#include "renewal/march.hpp"

#include <algorithm>

#include "model/infinity.hpp"
#include "model/maintenance.hpp"
#include "renewal/cohorts.hpp"

namespace firerel::renewal {
namespace {

/// Repairs that began fewer steps ago still change too fast to be interpolated.
constexpr double kNearSteps = 4.5;

/// Between the start, the middle and the end of a step, by a parabola in the logarithm.
double decay_through(const std::array<double, 3>& values, double share) {
    const auto [start, middle, end] = values;
    if (!(start > 0 && middle > 0 && end > 0)) return std::max(start, 0.0) * std::pow(1 - share, 2);
    return start * std::exp(4 * share * (1 - share) * std::log(middle / start) +
                            share * (2 * share - 1) * std::log(end / start));
}

}  // namespace

Serviced::Serviced(Model own, bool stops) : lone(std::move(own)), stops_at_failure(stops) {
    const Component& part = component();
    if (part.repair && !stops) repair.emplace(*part.repair);
    has_narrow_repair = repair && 3 * half_width(part.repair.value_or(Law{})) <
                                      Distribution(part.repair.value_or(Law{})).median();
    hiding = can_hide(part) && !stops ? 1 - part.detected : 0;
    repaired = repair ? 1 - hiding : 0;
    lying = repair ? 0 : 1 - hiding;
}

class March::Walker {
public:
    Walker(March& march, const Mesh& mesh)
        : march_(march),
          serviced_(*march.serviced_),
          component_(serviced_.component()),
          lap_(mesh.steps_to_age_limit),
          fresh_(serviced_.first_law(), component_.defect ? 0 : serviced_.hiding,
                 lap_ > 0 ? component_.replace_at : kInfinity),
          worn_(component_.life, serviced_.hiding, kInfinity) {
        bear(0, 1 - component_.initial, true).hidden = serviced_.hiding * component_.initial;
        lying_ = serviced_.lying * component_.initial;
        found_ = repairs_ = serviced_.repaired * component_.initial;
    }

    /// The actions at the start of the next step.
    void act(double time, std::span<const std::uint32_t> schedules) {
        double renewed = take_aged(true).mass;
        double missed = 1;
        bool replaces = false;
        for (const std::uint32_t index : schedules) {
            const Schedule& schedule = serviced_.lone.schedules[index];
            replaces = replaces || schedule.action == Action::replace;
            missed *= 1 - schedule.finds;
        }
        if (replaces) {
            if (!serviced_.stops_at_failure) lying_ = 0;
            renewed = std::max(1 - lying_, 0.0);
            fresh_.all.clear();
            worn_.all.clear();
            found_ = under_repair_ = 0;
            first_repair_ = index();
        }
        replacements_ += renewed;
        if (!replaces && missed < 1) renewed += inspect(missed);
        if (renewed > 0) bear(time, renewed, true);
    }

    void take_step(Step step, double merging) {
        const double end = step.start + step.width;
        const double middle = step.start + step.width / 2;
        step.waiting = lying_;
        for (const Cohorts* cohorts : {&fresh_, &worn_}) {
            for (const Cohorts::Cohort& cohort : cohorts->all) step.waiting += cohort.hidden;
            march_.work_ += static_cast<double>(cohorts->all.size() + 2);
        }
        step.found = std::exchange(found_, 0);
        step.repairs = repairs_;
        step.replacements = replacements_;

        // First what was there before the step.
        double ended = fresh_.advance(end);
        step.failed = component_.defect ? worn_.advance(end) : ended;
        const double worn_fails = component_.defect ? worn_.ended_by(step.width / 2) : 0;
        const Taken aged = take_aged(false);
        step.aged = aged.mass;
        step.aged_hidden = aged.hidden;
        replacements_ += aged.mass;
        Taken births = finish_repairs(step);
        births.mass += aged.mass;
        births.moment += aged.moment;

        // A failure can be repaired, and the new life can end, within the step.
        const double staying = serviced_.repair ? serviced_.repair->at(step.width).spent / step.width : 1;
        const double returning = serviced_.repaired * (1 - staying);
        const double soon = returning * (step.failed + ended * worn_fails);
        if (births.mass + soon > 0) {
            const double birth =
                std::clamp((births.moment + soon * middle) / (births.mass + soon), step.start, end);
            const double fails =
                component_.susceptible * fresh_.ended_by(end - birth) * (component_.defect ? worn_fails : 1);
            bear(birth, (births.mass + soon) / (1 - returning * fails), false);
            (component_.defect ? ended : step.failed) += fresh_.advance(end, fresh_.all.size() - 1);
        }
        if (component_.defect && ended > 0) {
            worn_.all.push_back({middle, ended});
            step.failed += worn_.advance(end, worn_.all.size() - 1);
        }
        lying_ += serviced_.lying * step.failed;
        repairs_ += serviced_.repaired * step.failed;
        under_repair_ += serviced_.repaired * staying * step.failed;
        fresh_.merge(end, merging);
        worn_.merge(end, merging);
        march_.steps_.push_back(step);
    }

private:
    struct Taken {
        double mass = 0, hidden = 0;
        double moment = 0;  // The mass times the time at which it is born again.
    };

    std::size_t index() const { return march_.steps_.size(); }

    Cohorts::Cohort& bear(double time, double mass, bool is_sharp) {
        Cohorts::Cohort& cohort = fresh_.all.emplace_back(
            Cohorts::Cohort{time, component_.susceptible * mass, (1 - component_.susceptible) * mass});
        if (lap_ > 0) cohort.last_step = index() + lap_;
        cohort.is_sharp = is_sharp;
        return cohort;
    }

    /// The cohorts that reach their age limit in this step: at its start, or during it.
    Taken take_aged(bool is_sharp) {
        Taken taken;
        auto cohort = fresh_.all.begin();
        for (; cohort != fresh_.all.end() && cohort->last_step == index() && cohort->is_sharp == is_sharp;
             ++cohort) {
            taken.mass += cohort->mass();
            taken.hidden += cohort->hidden;
            taken.moment += cohort->mass() * (cohort->birth + component_.replace_at);
        }
        fresh_.all.erase(fresh_.all.begin(), cohort);
        return taken;
    }

    /// Returns the mass that is renewed at once.
    double inspect(double missed) {
        const auto find = [missed](double& mass) {
            return (1 - missed) * std::exchange(mass, missed * mass);
        };
        double failures = serviced_.stops_at_failure ? 0 : find(lying_);
        double defects = 0;
        for (Cohorts::Cohort& cohort : fresh_.all) failures += find(cohort.hidden);
        for (Cohorts::Cohort& cohort : worn_.all) {
            failures += find(cohort.hidden);
            defects += find(cohort.running);
        }
        repairs_ += failures;
        replacements_ += defects;
        if (serviced_.repair) found_ += std::exchange(failures, 0);
        return failures + defects;
    }

    /// Of the repairs that are under way at the step's start.
    Taken finish_repairs(Step& step) {
        if (!serviced_.repair) return {};
        const std::vector<Step>& steps = march_.steps_;
        const double end = step.start + step.width;
        while (first_repair_ + 1 < index() &&
               steps[first_repair_ + 1].start < step.start - serviced_.repair->reach())
            ++first_repair_;
        // The end of a narrow law is a sudden change however long ago it began.
        step.first_near = serviced_.has_narrow_repair ? first_repair_ : index();
        while (step.first_near > first_repair_ &&
               steps[step.first_near - 1].start + steps[step.first_near - 1].width >
                   step.start - kNearSteps * step.width)
            --step.first_near;
        step.first_far = first_repair_;
        const double left = march_.under_repair(first_repair_, index(), end);
        march_.work_ += static_cast<double>(index() - first_repair_);

        const double earlier = std::max(under_repair_ - left, 0.0);
        const double back = step.found * (1 - serviced_.repair->at(step.width).survival);
        under_repair_ += step.found - back - earlier;
        // Repairs that began at one moment do not end evenly over the step.
        const auto lateness = [&](const Step& source) {
            if (source.found == 0) return 0.0;
            const Sojourn::Reading from = serviced_.repair->at(step.start - source.start);
            const Sojourn::Reading to = serviced_.repair->at(step.start - source.start + step.width);
            return source.found * (to.spent - from.spent - step.width * (from.survival + to.survival) / 2);
        };
        double moment = (earlier + back) * (step.start + step.width / 2) + lateness(step);
        for (const Step& source : std::span(steps).subspan(first_repair_)) moment += lateness(source);
        return {earlier + back, 0, moment};
    }

    March& march_;
    const Serviced& serviced_;
    const Component& component_;
    std::size_t lap_;
    Cohorts fresh_, worn_;
    double lying_ = 0, found_ = 0, under_repair_ = 0;
    double repairs_ = 0, replacements_ = 0;
    std::size_t first_repair_ = 0;  // The first step whose repairs may still be under way.
};

March::March(const Serviced& serviced, const Calendar& calendar, const Mesh& mesh, double merging,
             Control& control)
    : serviced_(&serviced) {
    steps_.reserve(mesh.nodes.size());
    Walker walker(*this, mesh);
    for (std::size_t index = 0; index + 1 < mesh.nodes.size(); ++index) {
        if (index % 256 == 255) control.poll("Solving the renewal equations");
        const auto [time, occasion, is_break] = mesh.nodes[index];
        walker.act(time, occasion == kNone ? std::span<const std::uint32_t>() : calendar.occasions[occasion]);
        walker.take_step({time, mesh.nodes[index + 1].time - time, is_break}, merging);
    }
    find_slopes();
    for (Step& step : steps_) {
        for (std::size_t half = 0; half < step.far.size(); ++half) {
            step.far[half] = under_repair(step.first_far, step.first_near,
                                          step.start + step.width * static_cast<double>(half) / 2);
        }
    }
}

void March::find_slopes() {
    for (std::size_t index = 0; index < steps_.size(); ++index) {
        Step& step = steps_[index];
        const Step& before = steps_[step.is_break ? index : index - 1];
        const Step& after =
            steps_[index + 1 == steps_.size() || steps_[index + 1].is_break ? index : index + 1];
        const double distance = after.start - before.start + (after.width - before.width) / 2;
        const double steepest = 2 * step.failed / step.width / step.width;
        step.slope = std::clamp((after.failed / after.width - before.failed / before.width) / distance,
                                -steepest, steepest);
    }
}

double March::under_repair(std::size_t first, std::size_t last, double time) const {
    if (first == last) return 0;
    double sum = 0;
    Sojourn::Reading oldest = serviced_->repair->at(time - steps_[first].start);
    for (const Step& step : std::span(steps_).subspan(first, last - first)) {
        const Sojourn::Reading youngest = serviced_->repair->at(time - step.start - step.width);
        const double spent = oldest.spent - youngest.spent;
        const double tilt = (time - step.start - step.width / 2) * spent - (oldest.moment - youngest.moment);
        sum += step.found * oldest.survival +
               serviced_->repaired * (step.failed / step.width * spent + step.slope * tilt);
        oldest = youngest;
    }
    return sum;
}

Standing March::at(double time) const {
    const auto index =
        static_cast<std::size_t>(std::ranges::lower_bound(steps_, just_before(time), {}, &Step::start) -
                                 steps_.begin()) -
        1;
    const Step& step = steps_[index];
    const double passed = std::min(time - step.start, step.width);
    const double share = passed / step.width;
    const double failed = step.failed * share + step.slope * passed * (passed - step.width) / 2;
    double down = step.waiting + (1 - serviced_->repaired) * failed - step.aged_hidden * share;
    if (serviced_->repair) {
        down += under_repair(step.first_near, index + 1, just_before(time));
        down += decay_through(step.far, share);
    }
    return {down, step.failed / step.width + step.slope * (passed - step.width / 2),
            step.repairs + serviced_->repaired * failed, step.replacements + step.aged * share};
}

double March::unrest(double date, double cycle, std::size_t cycles) const {
    // By cycle: the failures, the time spent waiting, and the replacements.
    std::vector<std::array<double, 3>> sums(cycles + 1);
    for (const Step& step : steps_) {
        auto& [failed, waited, aged] = sums[std::min(
            static_cast<std::size_t>(std::max(step.start + step.width / 2 - date, 0.0) / cycle), cycles)];
        failed += step.failed;
        waited +=
            step.width * (step.waiting + ((1 - serviced_->repaired) * step.failed - step.aged_hidden) / 2);
        aged += step.aged;
    }
    double worst = 0;
    for (std::size_t number = cycles / 2; number < cycles; ++number) {
        for (std::size_t kind = 0; kind < 3; ++kind) {
            const double last = sums[cycles - 1][kind];
            if (sums[number][kind] != last) worst = std::max(worst, std::abs(sums[number][kind] / last - 1));
        }
    }
    return worst;
}

}  // namespace firerel::renewal
