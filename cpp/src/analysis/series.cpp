#include "analysis/series.hpp"

#include <algorithm>
#include <cmath>

#include "model/infinity.hpp"
#include "simulate/answers.hpp"

namespace firerel::analysis {
namespace {

void append_new(std::vector<std::string>& to, const std::vector<std::string>& from) {
    for (const std::string& text : from) {
        if (std::ranges::find(to, text) == to.end()) to.push_back(text);
    }
}

}  // namespace

Series quotient(Series top, const Series& bottom) {
    for (std::size_t time = 0; time < top.value.size(); ++time) {
        const double least = bottom.value[time] - bottom.error[time];
        const double value = top.value[time] / bottom.value[time];
        const bool is_sure = bottom.value[time] == 0 && bottom.error[time] == 0;
        top.error[time] = is_sure     ? 0
                          : least > 0 ? (top.error[time] + value * bottom.error[time]) / least
                                      : kInfinity;
        top.value[time] = value;
    }
    return top;
}

bool meets(const Series& series, const Request& request) {
    double largest = 0;
    for (const double value : series.value) largest = std::max(largest, request.curve ? value : 0);
    for (std::size_t time = 0; time < series.value.size(); ++time) {
        if (!std::isnan(series.value[time]) &&
            !(series.error[time] <= request.rtol * std::max(series.value[time], largest)))
            return false;
    }
    return true;
}

Uptime long_run_uptime(const Series& down, const Series& up, const Series& frequency) {
    const Series failures{{frequency.value[0] > 0 ? kInfinity : kUndefined}, {0}};
    return {up, frequency, failures, quotient(up, frequency), quotient(down, frequency), down};
}

std::vector<double> sorted_times(const Request& request) {
    std::vector<double> times = request.times;
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    return times;
}

void unsort(Series& series, std::span<const double> sorted, std::span<const double> asked) {
    const Series old = std::exchange(series, {});
    for (std::size_t index = 0; index < asked.size() && !old.value.empty(); ++index) {
        const auto place = std::ranges::lower_bound(sorted, asked[index]) - sorted.begin();
        series.value.push_back(old.value[place]);
        series.error.push_back(old.error[place]);
    }
}

void for_each_series(Result& result, const std::function<void(Series&)>& visit) {
    Uptime& uptime = result.uptime;
    for (Series* series :
         {&result.probability, &result.density, &result.hazard, &uptime.mean_availability,
          &uptime.failure_frequency, &uptime.expected_failures, &uptime.mean_up_time, &uptime.mean_down_time,
          &uptime.mean_unavailability, &result.cost.sum, &result.cost.rate}) {
        visit(*series);
    }
    for (CostSeries& part : result.cost_parts) {
        visit(part.sum);
        visit(part.rate);
    }
    simulate::for_each_share(result, visit);
    std::ranges::for_each(result.state_probabilities, visit);
}

void add_work_of(const Result& other, Result& result) {
    result.converged = result.converged && other.converged;
    result.simulated = result.simulated || other.simulated;
    result.histories += other.histories;
    if (other.simulated || result.notes.empty()) append_new(result.notes, other.notes);
    append_new(result.warnings, other.warnings);
}

void append_times(Result later, Result& result) {
    std::vector<Series*> added;
    for_each_series(later, [&](Series& series) { added.push_back(&series); });
    auto next = added.begin();
    for_each_series(result, [&](Series& series) {
        const auto& [value, error] = **next++;
        series.value.insert(series.value.end(), value.begin(), value.end());
        series.error.insert(series.error.end(), error.begin(), error.end());
    });
    add_work_of(later, result);
    append_new(result.notes, later.notes);
    result.states = std::max(result.states, later.states);
    result.equations = std::max(result.equations, later.equations);
    result.steps = std::max(result.steps, later.steps);
}

}  // namespace firerel::analysis
