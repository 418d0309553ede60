// Sums over independent histories, as plain data, and the intervals that follow from them.
#pragma once

#include <cmath>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

namespace firerel::simulate {

inline constexpr double kNormalQuantile = 1.959964;  ///< Of a 95% interval.

enum class Quantity : std::uint8_t {
    probability,
    rate,       ///< Of failures at the time: the density, or the frequency.
    down_time,  ///< Up to the time. In the long run: up to the start of the long run.
    failures,   ///< Likewise.
    duration,   ///< The time to the first failure, or to the start of the long run.
    undecided,  ///< 1 for a history that was cut off before its end was known.
    lateness,   ///< The time alive in the second half of a mission.
    survival,   ///< 1 for a history that outlasts its mission.
    residual,   ///< What a control variate leaves of the main score. It may be negative.
    weight,     ///< The sum of the squared weights of a group's samples.
    roughness,  ///< What a coarser quadrature adds to the main score. It may be negative.
    other_causes,
    state,
    cost,
    last_failure,
    cause,
};

struct Key {
    Quantity quantity;
    std::vector<std::uint32_t> which =
        {};  ///< The state, the cost's part, the component, or the cause's components.

    auto operator<=>(const Key&) const = default;
};

inline const Key probability_key{Quantity::probability};

/// Of one score for each history. The scores are divided by `unit`, so that their cubes stay in range.
struct Moments {
    double unit = 0;  ///< 0 until a score other than 0 is added.
    double sum = 0;
    double squares = 0;
    double cubes = 0;

    void add(double score) {
        if (score == 0) return;
        if (std::abs(score) > unit) raise_unit(std::abs(score));
        const double x = score / unit;
        sum += x;
        squares += x * x;
        cubes += x * x * x;
    }
    void add(Moments other);
    void raise_unit(double larger);
};

struct Estimate {
    double value = 0;
    double error = 0;  ///< The half-width of the 95% interval.
};

/// A count with this mean is 0 in 2.5% of trials.
inline constexpr double kUnseenCount = 3.689;

struct Tally {
    std::uint64_t histories = 0;  ///< Independent of each other. Each has one score in every series.
    std::uint64_t samples = 0;    ///< More than the histories, where one stands for a group of draws.
    std::uint64_t events = 0;     ///< Of the histories themselves, without their branches.
    double hits = 0;              ///< Failures seen. One of less than the usual weight counts for less.
    double work = 0;              ///< Counted from the steps taken, in units near a nanosecond.
    double overhead = 0;          ///< The part of that which more draws in each group would not add to.
    std::map<Key, std::vector<Moments>> series;  ///< By time. A series of zeros is left out.

    void add(const Tally& other);
    double mean(const Key& key, std::size_t time = 0) const;
    double variance(const Key& key, std::size_t time = 0) const;
    /// `unseen` is the size of a score that might have been met and was not; it bounds a series of zeros.
    Estimate estimate(const Key& key, std::size_t time, double unseen) const;
    /// If there are more than `most` causes, moves all but the leading ones to the other causes, and returns
    /// those that stay, in order.
    std::optional<std::vector<std::vector<std::uint32_t>>> limit_causes(std::size_t most);
    /// The largest score in the series at any time, or 0.
    double largest(const Key& key) const;
    /// The largest score at the first time, from this one on, that has any; or 0.
    double largest_from(const Key& key, std::size_t time) const;
};

}  // namespace firerel::simulate
