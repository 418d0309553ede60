// The scores of the history under way, and their sums over a block.
#pragma once

#include "simulate/table.hpp"
#include "simulate/tally.hpp"

namespace firerel::simulate {

class Scores {
public:
    void begin_block(std::size_t times);

    void add(Quantity quantity, std::size_t time, double score, std::uint32_t which = 0) {
        row(quantity, which).scores[time] += score;
    }
    /// Adds to this time and all later ones.
    void add_from(Quantity quantity, std::size_t time, double score, std::uint32_t which = 0) {
        std::vector<double>& scores = row(quantity, which).scores;
        for (; time < times_; ++time) scores[time] += score;
    }

    void end_history();
    /// The table is the one that numbered the causes.
    void end_block(const Table& table, Tally& tally);

private:
    struct Row {
        Quantity quantity;
        std::uint32_t which;
        bool touched;
        std::vector<double> scores;
        std::vector<Moments> moments;
    };

    Row& row(Quantity quantity, std::uint32_t which);

    std::size_t times_ = 0;
    std::vector<Row> rows_;
    std::array<std::vector<std::uint32_t>, static_cast<std::size_t>(Quantity::cause) + 1> row_of_;
    std::vector<std::uint32_t> touched_;
};

}  // namespace firerel::simulate
