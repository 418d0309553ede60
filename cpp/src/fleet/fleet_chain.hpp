// A fleet as a Markov chain.
#pragma once

#include "firerel/fleet.hpp"
#include "split/sparse_generator.hpp"

namespace firerel::fleet {

/// Like vehicles that stand together in the list need only a count, so a cell is a number in mixed radix:
/// one digit for the failed vehicles of each such batch.
class FleetChain {
public:
    explicit FleetChain(const Question& question);

    double cells() const { return cells_; }
    /// An upper bound.
    double entries() const;

    /// Output k is the probability that k vehicles are ready.
    split::SparseGenerator generator(Control& control) const;

private:
    struct Batch {
        double failure_rate, repair_rate;
        std::size_t size = 0, failed_at_start = 0;
    };

    std::vector<Batch> batches_;
    std::size_t bays_, vehicles_;
    double cells_ = 1;
};

}  // namespace firerel::fleet
