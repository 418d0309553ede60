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
        if (quantity >= Quantity::other_causes && quantity != Quantity::state)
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
