// The probability of every node of a program.
#pragma once

#include <algorithm>
#include <memory>

#include "boolean/program.hpp"
#include "boolean/vote.hpp"

namespace firerel::boolean {

/// P(f) - P(g) from the probabilities by literal, taken on the side where they are smaller.
template <class ByLiteral>
double difference(const ByLiteral& values, Literal f, Literal g) {
    return values[f] + values[g] <= 1 ? values[f] - values[g] : values[negate(g)] - values[negate(f)];
}

class Values {
public:
    Values(const Program& program, std::span<const Chance> variables);

    double operator[](Literal literal) const { return values_[literal]; }

    /// Without the rounding that may have carried it past 1.
    Chance chance(Literal literal) const {
        return {std::min(values_[literal], 1.0), std::min(values_[negate(literal)], 1.0)};
    }

    double difference(Literal f, Literal g) const { return boolean::difference(values_, f, g); }

    /// The sum of the two terms of `difference`.
    double smaller_sum(Literal f, Literal g) const {
        return std::min(values_[f] + values_[g], values_[negate(f)] + values_[negate(g)]);
    }

    VoteCount count(const Vote& vote) const;

private:
    std::unique_ptr<double[]> values_;  // By literal.
};

}  // namespace firerel::boolean
