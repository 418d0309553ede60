#include "simulate/answers.hpp"

#include <cmath>

#include "model/infinity.hpp"

namespace firerel::simulate {
namespace {

/// Until `finish_causes`, a list is in order of its components, after a first entry that holds the bound on
/// one that was not seen. `unlisted_error` is that bound.
void merge(std::vector<CauseSeries>& list, Quantity quantity, std::size_t position, const Tally& tally,
           std::size_t time, double unseen_error, double unlisted_error) {
    std::vector<CauseSeries> merged{std::move(list.front())};
    set(merged.front().probability, position, {0, unlisted_error});
    auto old = list.begin() + 1;
    const auto keep_old = [&] {
        set(merged.emplace_back(std::move(*old++)).probability, position, {0, unlisted_error});
    };
    for (const auto& [key, moments] : tally.series) {
        if (key.quantity != quantity || moments[time].unit == 0) continue;
        while (old != list.end() && old->components < key.which) keep_old();
        if (old != list.end() && old->components == key.which) {
            keep_old();
        } else {
            merged.push_back({key.which, merged.front().probability});
        }
        const Estimate estimate = tally.estimate(key, time, 0);
        set(merged.back().probability, position,
            as_probability({estimate.value, std::max(estimate.error, unseen_error)}));
    }
    while (old != list.end()) keep_old();
    list = std::move(merged);
}

}  // namespace

Estimate ratio(Estimate above, Estimate below) {
    const double value = above.value / below.value;
    if (above.error == 0 && below.error == 0) return {value, 0};
    if (below.error >= below.value || !std::isfinite(value)) return {value, kInfinity};
    return {value, (above.value + above.error) / (below.value - below.error) - value};
}

void set_uptime(Result& result, std::size_t position, double length, Estimate down, Estimate failures) {
    Uptime& uptime = result.uptime;
    const Estimate up{std::max(length - down.value, 0.0), down.error};
    const Estimate share =
        length == 0 ? Estimate{result.probability.value[position], result.probability.error[position]}
                    : as_probability(ratio(down, {length, 0}));
    if (length == 0) failures = {};
    set(uptime.mean_unavailability, position, share);
    set(uptime.mean_availability, position, {1 - share.value, share.error});
    set(uptime.expected_failures, position, failures);
    set(uptime.mean_up_time, position, ratio(up, failures));
    set(uptime.mean_down_time, position, ratio(down, failures));
}

void set_long_run_uptime(Uptime& uptime, std::size_t position, Estimate down, Estimate frequency) {
    const Estimate up{1 - down.value, down.error};
    set(uptime.mean_unavailability, position, down);
    set(uptime.mean_availability, position, up);
    set(uptime.failure_frequency, position, frequency);
    set(uptime.expected_failures, position, {frequency.value > 0 ? kInfinity : kUndefined, 0});
    set(uptime.mean_up_time, position, ratio(up, frequency));
    set(uptime.mean_down_time, position, ratio(down, frequency));
}

void set_mean_time(Result& result, const Tally& tally) {
    const Estimate mttf = tally.estimate({Quantity::duration}, 0, 0);
    set(result.mttf, 0, mttf);
    if (std::isinf(mttf.value) || tally.largest({Quantity::undecided}) == 0) return;
    set(result.mttf, 0, {kInfinity, kInfinity});
    result.converged = false;
    result.warnings.emplace_back(
        "The simulation has no finite estimate of the MTTF: a history ran for as long as the work limit "
        "allows without failing. The MTTF is infinite or too long to simulate.");
}

void begin_costs(Result& result, std::size_t times) {
    const Series zeros{std::vector<double>(times), std::vector<double>(times)};
    result.cost_parts.fill(result.cost = {zeros, zeros});
}

void set_cost(CostSeries& cost, std::size_t position, double time, Estimate amount) {
    if (std::isfinite(time)) {
        set(cost.sum, position, amount);
        set(cost.rate, position,
            time > 0 ? Estimate{amount.value / time, amount.error / time} : Estimate{kUndefined, 0});
    } else {
        // What stops for good has a finite sum, which the long run does not tell.
        set(cost.sum, position, {amount.value > 0 ? kInfinity : kUndefined, 0});
        set(cost.rate, position, amount);
    }
}

void begin_causes(Result& result) {
    const std::vector<double> zeros(result.probability.value.size());
    result.other_causes = {zeros, zeros};
    result.causes = result.last_failures = {{{}, result.other_causes}};
}

void set_causes(Result& result, std::size_t position, const Tally& tally, std::size_t time,
                double unseen_error) {
    const Estimate others = tally.estimate({Quantity::other_causes}, time, 0);
    set(result.other_causes, position, as_probability({others.value, std::max(others.error, unseen_error)}));
    // Another time's list may hold a cause that here is among the others.
    const double unlisted = others.value > 0 ? std::min(others.value + others.error, 1.0) : 0;
    merge(result.causes, Quantity::cause, position, tally, time, unseen_error,
          std::max(unlisted, unseen_error));
    merge(result.last_failures, Quantity::last_failure, position, tally, time, unseen_error, unseen_error);
}

void finish_causes(Result& result) {
    for (std::vector<CauseSeries>* list : {&result.causes, &result.last_failures}) {
        list->erase(list->begin());
        std::ranges::stable_sort(*list, std::greater{}, [](const CauseSeries& cause) {
            return std::ranges::max(cause.probability.value);
        });
    }
}

double largest_cause_error(const Tally& tally, std::size_t time) {
    double largest = 0;
    for (const auto& entry : tally.series) {
        const Quantity quantity = entry.first.quantity;
        if (quantity == Quantity::other_causes || quantity >= Quantity::last_failure)
            largest = std::max(largest, tally.estimate(entry.first, time, 0).error);
    }
    return largest;
}

void set_states(Result& result, std::size_t position, const Tally& tally, std::size_t time,
                double more_error) {
    for (std::uint32_t state = 0; state < result.state_probabilities.size(); ++state) {
        const Estimate estimate = tally.estimate({Quantity::state, {state}}, time, 1);
        set(result.state_probabilities[state], position,
            as_probability({estimate.value, estimate.error + more_error}));
    }
}

}  // namespace firerel::simulate
