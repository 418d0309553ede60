// The scores of the history under way, and their sums over a block.
#pragma once

#include <array>
#include <span>
#include <unordered_map>

#include "simulate/job.hpp"

namespace firerel::simulate {

struct CauseHash {
    std::size_t operator()(const Cause& cause) const;
};

class Scores {
public:
    /// The job must outlive the block.
    void begin_block(const Job& job);

    void add(Quantity quantity, std::size_t time, double score, std::uint32_t which = 0) {
        row(quantity, which).scores[time] += score;
    }
    /// Adds to this time and all later ones.
    void add_from(Quantity quantity, std::size_t time, double score, std::uint32_t which = 0) {
        row(quantity, which).add_from(time, score);
    }
    /// Shares the score of a failure among its causes, from this time on. `last` may be kNone.
    void add_causes(std::span<const Cause> causes, ProcessId last, std::size_t time, double score);
    double so_far(Quantity quantity, std::size_t time) { return row(quantity, 0).scores[time]; }

    void end_history();
    void end_block(Tally& tally);

private:
    struct Row {
        Key key;
        bool touched;
        std::vector<double> scores;
        std::vector<Moments> moments;

        void add_from(std::size_t time, double score) {
            for (; time < scores.size(); ++time) scores[time] += score;
        }
    };

    std::uint32_t new_row(Key key);
    Row& touch(std::uint32_t number);
    Row& row(Quantity quantity, std::uint32_t which);
    Row& row(const Cause& cause);

    const Job* job_ = nullptr;
    std::vector<Row> rows_;
    std::array<std::vector<std::uint32_t>, static_cast<std::size_t>(Quantity::cause)> row_of_;
    std::unordered_map<Cause, std::uint32_t, CauseHash> row_of_cause_;
    std::vector<std::uint32_t> touched_;
};

}  // namespace firerel::simulate
