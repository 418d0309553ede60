// "At least k of n" over independent inputs, where n * k decisions would be too many.
//
// The distribution of the number of true inputs is convolved up a balanced tree. Only counts with a
// probability above 1e-301 are kept, about 40 sqrt(m) of them for m inputs, so the time is O(n log n).
#pragma once

#include <span>
#include <vector>

#include "boolean/formula.hpp"

namespace firerel::boolean {

class VoteCount {
public:
    VoteCount(std::span<const Chance> inputs, std::size_t k);

    Chance chance() const;

    /// By input: the probability that the vote is `outcome`, given that the input is true and that it is not.
    std::vector<Chance> given_each_input(bool outcome) const;

    /// By input: the probability that exactly k - 1 of the others are true.
    std::vector<double> slopes() const;

private:
    /// A number for each count from `first` on, scaled up so that no product of two is subnormal.
    struct Band {
        std::ptrdiff_t first = 0;
        std::vector<double> values;

        std::ptrdiff_t end() const { return first + std::ssize(values); }
    };

    static Band convolve(const Band& a, const Band& b);
    static Band hand_down(const Band& payoff, const Band& own, const Band& sibling);
    /// By input: the probability of a count from `least` to `most`, given each of the input's states.
    std::vector<Chance> given_each_input(std::ptrdiff_t least, std::ptrdiff_t most) const;

    std::ptrdiff_t k_;
    std::vector<Band> bands_;  // Node i has the children 2i and 2i + 1; the upper half is the inputs.
};

}  // namespace firerel::boolean
