// Plays the variables' outages through the gates, to find the top event's failures.
//
// The changes are sorted, and outages that meet no other are struck out. Then 64 changes at a time go through
// the gates together, one in each bit of a word.
#pragma once

#include "first/past.hpp"
#include "model/graph.hpp"

namespace firerel::first {

/// Holds scratch space: each thread has its own.
class Replay {
public:
    /// The model has only static gates, each after its inputs, and must outlive it.
    explicit Replay(const Model& model);

    using Word = std::uint64_t;
    static constexpr std::size_t kBits = 64;
    struct Change {
        double time;
        NodeId variable;
        std::int32_t step;  ///< In the number of variables that are down.
    };
    struct Failure {
        double time;
        NodeId last;  ///< The variable whose change it is; kNone for a top event that holds from the start.
    };

    /// In order, up to `end`. One from the start stands alone. Valid until the next call.
    std::span<const Failure> failures(std::span<const Outage> outages, double end);
    /// Those of the last call, in order.
    std::span<const Change> changes() const { return {sorted_.data(), count_}; }

    /// Sets the bit of each variable with which the top event holds, if just these others are down. Returns
    /// whether it holds with them alone.
    bool find_critical(std::span<const NodeId> down, std::span<Word> critical);

    /// Whether the top event holds neither with the variable alone, nor without it.
    bool is_harmless(NodeId variable) const { return is_harmless_[variable] != 0; }

    /// Since the last call.
    std::uint64_t take_work() { return std::exchange(work_, 0); }

private:
    void sort_changes(std::size_t count, double end);
    std::size_t strike_out_lone_outages(std::size_t count, std::int32_t down);
    Word evaluate();
    Word at_least(std::span<const NodeId> inputs, std::uint32_t k) const;

    const Model* model_;
    Lists inputs_;
    std::uint64_t evaluation_work_ = 0;
    std::vector<Word> words_;  // By node.
    std::vector<std::uint8_t> is_harmless_;
    std::vector<Change> changes_, sorted_;
    std::size_t count_ = 0;
    std::vector<std::uint32_t> buckets_;
    std::vector<Failure> failures_;
    std::uint64_t work_ = 0;
};

}  // namespace firerel::first
