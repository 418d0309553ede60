#include "simulate/answers.hpp"

#include <cmath>

#include "model/infinity.hpp"

namespace firerel::simulate {

Estimate ratio(Estimate above, Estimate below) {
    const double value = above.value / below.value;
    if (above.error == 0 && below.error == 0) return {value, 0};
    if (below.error >= below.value || !std::isfinite(value)) return {value, kInfinity};
    return {value, (above.value + above.error) / (below.value - below.error) - value};
}

void begin_causes(Result& result) { result.causes = {{{}, result.probability}}; }

void set_causes(Result& result, std::size_t position, const Tally& tally, std::size_t time,
                double unseen_error) {
    std::vector<CauseSeries> merged{std::move(result.causes.front())};
    set(merged.front().probability, position, {0, unseen_error});
    auto old = result.causes.begin() + 1;
    const auto keep_old = [&] {
        set(merged.emplace_back(std::move(*old++)).probability, position, {0, unseen_error});
    };
    for (const auto& [key, moments] : tally.series) {
        if (key.quantity != Quantity::cause || moments[time].unit == 0) continue;
        while (old != result.causes.end() && old->components < key.which) keep_old();
        if (old != result.causes.end() && old->components == key.which) {
            keep_old();
        } else {
            merged.push_back({key.which, merged.front().probability});
        }
        const Estimate estimate = tally.estimate(key, time, 0);
        set(merged.back().probability, position,
            as_probability({estimate.value, std::max(estimate.error, unseen_error)}));
    }
    while (old != result.causes.end()) keep_old();
    result.causes = std::move(merged);
}

void finish_causes(Result& result) {
    result.causes.erase(result.causes.begin());
    std::ranges::stable_sort(result.causes, std::greater{}, [](const CauseSeries& cause) {
        return std::ranges::max(cause.probability.value);
    });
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
