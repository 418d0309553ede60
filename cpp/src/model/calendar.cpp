#include "model/calendar.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "firerel/error.hpp"
#include "model/distribution.hpp"
#include "model/maintenance.hpp"

namespace firerel {
namespace {

constexpr double kMostActions = 1e6;
constexpr double kMostBreaks = 2e5;
constexpr double kMostDatesInACycle = 20000;

double period_of(const Schedule& schedule) { return schedule.every.parameters[0]; }
double first_date(const Schedule& schedule) { return schedule.first.value_or(period_of(schedule)); }

}  // namespace

double actions_before(const Schedule& schedule, double time) {
    return std::max(std::ceil((just_before(time) - first_date(schedule)) / period_of(schedule)), 0.0);
}

void limit_actions(const Model& model, double time) {
    const auto limit = [&](double period, const std::string& who) {
        if (time <= kMostActions * period) return;
        throw LimitError("By that time, " + who + " would come over a million times. Check its unit.",
                         Remedy::long_run);
    };
    for (const Schedule& schedule : model.schedules)
        limit(Distribution(schedule.every).median(), describe(schedule));
    for (NodeId node = 0; node < model.components.size(); ++node) {
        if (has_age_limit(model.components[node]))
            limit(model.components[node].replace_at,
                  "the replacement of " + model.describe(node) + " at its age");
    }
}

std::optional<double> common_cycle(std::span<const Schedule> schedules) {
    double cycle = 0;
    std::vector<double> periods;
    for (const Schedule& schedule : schedules) {
        if (is_dated(schedule)) periods.push_back(period_of(schedule));
    }
    std::ranges::sort(periods, std::greater{});
    for (const double period : periods) {
        const double step = cycle > 0 ? cycle : period;
        for (std::size_t count = 1;; ++count) {
            cycle = static_cast<double>(count) * step;
            if (!(cycle <= kMostDatesInACycle * periods.back())) return std::nullopt;
            if (std::abs(std::remainder(cycle, period)) <= kSameDate / 10 * cycle) break;
        }
    }
    return cycle;
}

std::vector<Schedule> as_in_the_long_run(std::vector<Schedule> schedules) {
    for (Schedule& schedule : schedules) {
        if (!is_dated(schedule)) continue;
        const double first = first_date(schedule);
        const bool is_whole = std::abs(std::remainder(first, period_of(schedule))) <= kSameDate * first;
        schedule.first = is_whole ? 0 : std::fmod(first, period_of(schedule));
    }
    return schedules;
}

std::vector<double> breaks_before(const Model& model, double end, bool in_the_long_run) {
    std::vector<Schedule> schedules = model.schedules;
    for (const Schedule& schedule : model.schedules) {
        std::set<double> repairs;
        for (const NodeId node : schedule.on) {
            const Component& component = model.components[node];
            const bool is_timed = is_dated(schedule) && schedule.action == Action::inspect &&
                                  can_hide(component) && component.repair &&
                                  component.repair->family == Family::fixed;
            if (!is_timed || !repairs.insert(component.repair->parameters[0]).second) continue;
            schedules.emplace_back(replacement_every(period_of(schedule))).first =
                first_date(schedule) + component.repair->parameters[0];
        }
    }
    if (in_the_long_run) schedules = as_in_the_long_run(std::move(schedules));
    std::set<double> limits;
    for (const Component& component : model.components) {
        if (has_age_limit(component) && !in_the_long_run && limits.insert(component.replace_at).second)
            schedules.push_back(replacement_every(component.replace_at));
    }
    double count = 0;
    for (const Schedule& schedule : schedules)
        count += is_dated(schedule) ? actions_before(schedule, end) : 0;
    if (count > kMostBreaks)
        throw LimitError("The maintenance has over 200,000 dates by that time.", Remedy::simulation);
    return Calendar(schedules, end).dates;
}

Calendar::Calendar(std::span<const Schedule> schedules, double end) {
    std::vector<std::pair<double, std::uint32_t>> actions;
    for (std::uint32_t index = 0; index < schedules.size(); ++index) {
        const Schedule& schedule = schedules[index];
        const auto count = static_cast<std::size_t>(is_dated(schedule) ? actions_before(schedule, end) : 0);
        for (std::size_t action = 0; action < count; ++action)
            actions.emplace_back(first_date(schedule) + static_cast<double>(action) * period_of(schedule),
                                 index);
    }
    std::ranges::sort(actions);
    std::map<std::vector<std::uint32_t>, std::uint32_t> numbers;
    std::vector<std::uint32_t> together;
    for (auto next = actions.begin(); next != actions.end();) {
        dates.push_back(next->first);
        together.clear();
        for (; next != actions.end() && just_before(next->first) <= dates.back(); ++next)
            together.push_back(next->second);
        std::ranges::sort(together);
        const auto [entry, is_new] = numbers.try_emplace(together, occasions.size());
        if (is_new) occasions.push_back(together);
        occasion_of.push_back(entry->second);
    }
}

}  // namespace firerel
