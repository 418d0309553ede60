// A part's outcomes at a list of times, and the numbers that are made of them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <valarray>

#include "model/infinity.hpp"

namespace firerel::analysis {

/// All the numbers that a job reports, in one list.
using Numbers = std::valarray<double>;

/// A number that is undefined counts as infinite.
inline Numbers magnitude(Numbers numbers) {
    for (double& number : numbers) number = std::isnan(number) ? kInfinity : std::abs(number);
    return numbers;
}

inline void raise_to(Numbers& numbers, const Numbers& least) {
    for (std::size_t index = 0; index < numbers.size(); ++index)
        numbers[index] = std::max(numbers[index], least[index]);
}

enum Field : std::size_t {
    kProbability,
    kEntering,  ///< The flow into the outcome.
    kLeaving,
    kTimeSpent,   ///< So far, in the outcome's states that are not final.
    kRepairCost,  ///< So far, and like the next of the whole part. Both stand at outcome 0.
    kReplacementCost,
    kFields,
};

struct Curves {
    Curves() = default;
    /// Holds the fields up to `last`.
    Curves(std::size_t points, Field last, std::size_t outcome_count)
        : fields(last + 1), outcomes(outcome_count), values(points * fields * outcomes) {}

    std::size_t points() const { return values.size() / (fields * outcomes); }
    double& at(std::size_t point, std::size_t field, std::size_t outcome) {
        return values[(point * fields + field) * outcomes + outcome];
    }
    double at(std::size_t point, std::size_t field, std::size_t outcome) const {
        return values[(point * fields + field) * outcomes + outcome];
    }

    std::size_t fields = 1;
    std::size_t outcomes = 1;
    std::valarray<double> values;
};

/// For curves with the outcomes "works" and "is failed": all that is worse by this share.
inline Curves nudged_towards_failure(Curves curves, double share) {
    for (std::size_t point = 0; point < curves.points(); ++point) {
        for (std::size_t field = 0; field < curves.fields; ++field) {
            curves.at(point, field, 0) *= 1 - share;
            curves.at(point, field, 1) *= 1 + share;
        }
    }
    return curves;
}

/// How the numbers would change if one part had these curves instead of its best ones.
using CurveEffect = std::function<Numbers(const Curves&)>;

}  // namespace firerel::analysis
