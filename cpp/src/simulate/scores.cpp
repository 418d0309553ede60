#include "simulate/scores.hpp"

#include <utility>

namespace firerel::simulate {

void Scores::begin_block(std::size_t times) {
    times_ = times;
    for (const Row& old : rows_) row_of_[static_cast<std::size_t>(old.quantity)][old.which] = kNone;
    rows_.clear();
    touched_.clear();
}

Scores::Row& Scores::row(Quantity quantity, std::uint32_t which) {
    std::vector<std::uint32_t>& numbers = row_of_[static_cast<std::size_t>(quantity)];
    if (which >= numbers.size()) numbers.resize(which + std::size_t{1}, kNone);
    if (numbers[which] == kNone) {
        numbers[which] = static_cast<std::uint32_t>(rows_.size());
        rows_.push_back({quantity, which, false, std::vector<double>(times_), std::vector<Moments>(times_)});
        if (quantity == Quantity::cause) check_cause_count(rows_.size());
    }
    Row& found = rows_[numbers[which]];
    if (!std::exchange(found.touched, true)) touched_.push_back(numbers[which]);
    return found;
}

void Scores::end_history() {
    for (const std::uint32_t number : touched_) {
        Row& done = rows_[number];
        done.touched = false;
        for (std::size_t time = 0; time < times_; ++time)
            done.moments[time].add(std::exchange(done.scores[time], 0));
    }
    touched_.clear();
}

void Scores::end_block(const Table& table, Tally& tally) {
    for (Row& done : rows_) {
        Key key{done.quantity};
        if (done.quantity == Quantity::state) key.which = {done.which};
        if (done.quantity == Quantity::cause) key.which = table.cause(done.which);
        tally.series.emplace(std::move(key), std::move(done.moments));
    }
}

}  // namespace firerel::simulate
