// A part's outcomes at a list of times, and the numbers that are made of them.
#pragma once

#include <cstddef>
#include <functional>
#include <valarray>

namespace firerel::analysis {

/// All the numbers that a job reports, in one list.
using Numbers = std::valarray<double>;

enum Field : std::size_t {
    kProbability,
    kEntering,  ///< The flow into the outcome.
    kLeaving,
    kTimeSpent,  ///< So far, in the outcome's states that are not final.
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

/// How the numbers would change if one part had these curves instead of its best ones.
using Effect = std::function<Numbers(const Curves&)>;

}  // namespace firerel::analysis
