// The probability of every node of a program.
#pragma once

#include <algorithm>
#include <memory>

#include "boolean/program.hpp"
#include "boolean/vote.hpp"

namespace firerel::boolean {

class Values {
public:
    Values(const Program& program, std::span<const Chance> variables);

    double operator[](Literal literal) const { return values_[literal]; }

    /// Without the rounding that may have carried it past 1.
    Chance chance(Literal literal) const {
        return {std::min(values_[literal], 1.0), std::min(values_[negate(literal)], 1.0)};
    }

    /// P(f) - P(g), taken on the side where the probabilities are smaller.
    double difference(Literal f, Literal g) const {
        return values_[f] + values_[g] <= 1 ? values_[f] - values_[g]
                                            : values_[negate(g)] - values_[negate(f)];
    }

    /// The sum of the two terms of `difference`.
    double smaller_sum(Literal f, Literal g) const {
        return std::min(values_[f] + values_[g], values_[negate(f)] + values_[negate(g)]);
    }

    VoteCount count(const Vote& vote) const;

private:
    std::unique_ptr<double[]> values_;  // By literal.
};

}  // namespace firerel::boolean
