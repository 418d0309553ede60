#include "boolean/vote.hpp"

#include <algorithm>

namespace firerel::boolean {
namespace {

constexpr double kScale = 0x1p500;

/// Brings a sum of products back to scale, and drops what is negligible.
double rescaled(double sum) { return sum < 1 ? 0 : sum / kScale; }

}  // namespace

VoteCount::VoteCount(std::span<const Chance> inputs, std::size_t k)
    : k_(static_cast<std::ptrdiff_t>(k)), bands_(2 * inputs.size()) {
    for (std::size_t input = 0; input < inputs.size(); ++input) {
        bands_[inputs.size() + input].values = {inputs[input].no * kScale, inputs[input].yes * kScale};
    }
    for (std::size_t node = inputs.size() - 1; node > 0; --node) {
        bands_[node] = convolve(bands_[2 * node], bands_[2 * node + 1]);
    }
}

VoteCount::Band VoteCount::convolve(const Band& a, const Band& b) {
    std::vector<double> sums(a.values.size() + b.values.size());
    for (std::size_t i = 0; i < a.values.size(); ++i) {
        const double factor = a.values[i];
        for (std::size_t j = 0; j < b.values.size(); ++j) sums[i + j] += factor * b.values[j];
    }
    std::ranges::transform(sums, sums.begin(), rescaled);
    while (!sums.empty() && sums.back() == 0) sums.pop_back();
    const auto first = std::ranges::find_if(sums, [](double sum) { return sum != 0; });
    return {a.first + b.first + (first - sums.begin()), {first, sums.end()}};
}

/// The expected payoff for each count of a node, from the payoff for each count of its parent. The band is
/// widened by one, as fixing an input can move the count that far.
VoteCount::Band VoteCount::hand_down(const Band& payoff, const Band& own, const Band& sibling) {
    Band result{own.first - 1, std::vector<double>(own.values.size() + 2)};
    for (std::ptrdiff_t other = sibling.first; other < sibling.end(); ++other) {
        const double factor = sibling.values[other - sibling.first];
        const std::ptrdiff_t end = std::min(result.end(), payoff.end() - other);
        for (std::ptrdiff_t count = std::max(result.first, payoff.first - other); count < end; ++count) {
            result.values[count - result.first] += factor * payoff.values[count + other - payoff.first];
        }
    }
    std::ranges::transform(result.values, result.values.begin(), rescaled);
    return result;
}

Chance VoteCount::chance() const {
    const Band& all = bands_[1];
    Chance sum{0, 0};
    for (std::ptrdiff_t count = all.first; count < all.end(); ++count) {
        (count >= k_ ? sum.yes : sum.no) += all.values[count - all.first];
    }
    return {sum.yes / kScale, sum.no / kScale};
}

std::vector<Chance> VoteCount::given_each_input(std::ptrdiff_t least, std::ptrdiff_t most) const {
    std::vector<Band> payoffs(bands_.size());
    payoffs[1].first = bands_[1].first - 1;
    for (std::ptrdiff_t count = payoffs[1].first; count <= bands_[1].end(); ++count) {
        payoffs[1].values.push_back(least <= count && count <= most ? kScale : 0);
    }
    std::vector<Chance> result;
    for (std::size_t node = 2; node < bands_.size(); ++node) {
        payoffs[node] = hand_down(payoffs[node / 2], bands_[node], bands_[node ^ 1]);
        const auto& values = payoffs[node].values;
        if (2 * node >= bands_.size()) result.push_back({values[2] / kScale, values[1] / kScale});
    }
    return result;
}

std::vector<Chance> VoteCount::given_each_input(bool outcome) const {
    return outcome ? given_each_input(k_, std::ssize(bands_)) : given_each_input(0, k_ - 1);
}

std::vector<double> VoteCount::slopes() const {
    std::vector<double> result;
    for (const Chance given : given_each_input(k_, k_)) result.push_back(given.yes);
    return result;
}

}  // namespace firerel::boolean
