#include "simulate/tally.hpp"

#include <algorithm>
#include <cmath>

#include "model/invariant.hpp"

namespace firerel::simulate {
namespace {}  // namespace

void Moments::raise_unit(double larger) {
    const double ratio = unit / larger;
    sum *= ratio;
    squares *= ratio * ratio;
    cubes *= ratio * ratio * ratio;
    unit = larger;
}

void Moments::add(Moments other) {
    if (other.unit > unit) raise_unit(other.unit);
    if (unit > other.unit) other.raise_unit(unit);
    sum += other.sum;
    squares += other.squares;
    cubes += other.cubes;
}

void Tally::add(const Tally& other) {
    histories += other.histories;
    samples += other.samples;
    events += other.events;
    hits += other.hits;
    work += other.work;
    overhead += other.overhead;
    for (const auto& [key, moments] : other.series) {
        std::vector<Moments>& own = series[key];
        FIREREL_ASSERT(own.empty() || own.size() == moments.size());
        own.resize(moments.size());
        for (std::size_t time = 0; time < own.size(); ++time) own[time].add(moments[time]);
    }
}

double Tally::mean(const Key& key, std::size_t time) const {
    const auto found = series.find(key);
    if (found == series.end()) return 0;
    const Moments& moments = found->second[time];
    return std::isinf(moments.unit) ? moments.unit
                                    : moments.sum / static_cast<double>(histories) * moments.unit;
}

double Tally::variance(const Key& key, std::size_t time) const {
    const auto found = series.find(key);
    if (found == series.end()) return 0;
    const auto n = static_cast<double>(histories);
    const Moments& moments = found->second[time];
    return std::max(0.0, moments.squares / n - std::pow(moments.sum / n, 2)) * moments.unit * moments.unit;
}

std::optional<std::vector<std::vector<std::uint32_t>>> Tally::limit_causes(std::size_t most) {
    const auto first = series.lower_bound({Quantity::cause});
    if (static_cast<std::size_t>(std::distance(first, series.end())) <= most) return std::nullopt;
    std::vector<double> totals(first->second.size());
    for (auto entry = first; entry != series.end(); ++entry) {
        for (std::size_t time = 0; time < totals.size(); ++time)
            totals[time] += entry->second[time].sum * entry->second[time].unit;
    }
    std::vector<std::pair<double, Key>> ranked;  // By the largest share at any time.
    for (auto entry = first; entry != series.end(); ++entry) {
        double share = 0;
        for (std::size_t time = 0; time < totals.size(); ++time) {
            const Moments& moments = entry->second[time];
            if (moments.unit > 0) share = std::max(share, moments.sum * moments.unit / totals[time]);
        }
        ranked.emplace_back(share, entry->first);
    }
    std::ranges::sort(ranked, std::greater{});
    std::vector<Moments>& others = series[{Quantity::other_causes}];
    others.resize(totals.size());
    std::vector<std::vector<std::uint32_t>> kept;
    for (auto& [share, key] : ranked) {
        if (kept.size() < most) {
            kept.push_back(std::move(key.which));
            continue;
        }
        const auto dropped = series.extract(key);
        for (std::size_t time = 0; time < totals.size(); ++time) others[time].add(dropped.mapped()[time]);
    }
    std::ranges::sort(kept);
    return kept;
}

double Tally::largest(const Key& key) const {
    const auto found = series.find(key);
    return found == series.end() ? 0 : std::ranges::max(found->second, {}, &Moments::unit).unit;
}

double Tally::largest_from(const Key& key, std::size_t time) const {
    const auto found = series.find(key);
    for (; found != series.end() && time < found->second.size(); ++time) {
        if (found->second[time].unit > 0) return found->second[time].unit;
    }
    return 0;
}

/// The longer arm of a score interval, in which the variance grows with the mean as the skewness says. For
/// scores of 0 and 1 that is Wilson's interval, which still covers when few failures were seen.
Estimate Tally::estimate(const Key& key, std::size_t time, double unseen) const {
    const auto n = static_cast<double>(histories);
    const double unseen_share = kUnseenCount / static_cast<double>(samples);
    const auto found = series.find(key);
    if (found == series.end() || found->second[time].unit == 0)
        return {0, unseen * std::min(1.0, unseen_share)};
    const Moments& moments = found->second[time];
    if (std::isinf(moments.unit)) return {moments.unit, 0};
    const double mean = moments.sum / n;
    const double variance = std::max(0.0, moments.squares / n - mean * mean);
    const double third = moments.cubes / n - 3 * mean * variance - mean * mean * mean;
    const double z = kNormalQuantile + 2.5 / std::max(n - 2, 0.25);  // Student's quantile, nearly.
    const double shift = variance > 1e-12 ? z * z * std::min(1.0, std::abs(third) / variance) / (2 * n) : 0;
    const double arm = shift + std::sqrt(shift * shift + z * z * variance / std::max(n - 1, 1.0));
    return {mean * moments.unit, std::max(arm, unseen_share * std::abs(mean)) * moments.unit};
}

}  // namespace firerel::simulate
