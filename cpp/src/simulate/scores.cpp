#include "simulate/scores.hpp"

#include <utility>

#include "model/hash.hpp"

namespace firerel::simulate {

std::size_t CauseHash::operator()(const Cause& cause) const {
    std::uint64_t hash = cause.size();
    for (const NodeId node : cause) hash = (hash + node) * kGoldenRatio;
    return static_cast<std::size_t>(mix(hash));
}

void Scores::begin_block(const Job& job) {
    job_ = &job;
    for (std::vector<std::uint32_t>& numbers : row_of_) numbers.clear();
    row_of_cause_.clear();
    rows_.clear();
    touched_.clear();
}

std::uint32_t Scores::new_row(Key key) {
    const std::size_t times = job_->times.size();
    rows_.push_back({std::move(key), false, std::vector<double>(times), std::vector<Moments>(times)});
    return static_cast<std::uint32_t>(rows_.size() - 1);
}

Scores::Row& Scores::touch(std::uint32_t number) {
    if (!std::exchange(rows_[number].touched, true)) touched_.push_back(number);
    return rows_[number];
}

Scores::Row& Scores::row(Quantity quantity, std::uint32_t which) {
    std::vector<std::uint32_t>& numbers = row_of_[static_cast<std::size_t>(quantity)];
    if (which >= numbers.size()) numbers.resize(which + std::size_t{1}, kNone);
    if (numbers[which] == kNone)
        numbers[which] = new_row(quantity >= Quantity::state ? Key{quantity, {which}} : Key{quantity});
    return touch(numbers[which]);
}

Scores::Row& Scores::row(const Cause& cause) {
    if (const auto found = row_of_cause_.find(cause); found != row_of_cause_.end())
        return touch(found->second);
    if (job_->listed && !std::ranges::binary_search(*job_->listed, cause))
        return row(Quantity::other_causes, 0);
    return touch(row_of_cause_[cause] = new_row({Quantity::cause, cause}));
}

void Scores::add_causes(std::span<const Cause> causes, ProcessId last, std::size_t time, double score) {
    if (last != kNone) add_from(Quantity::last_failure, time, score, last);
    for (const Cause& cause : causes) row(cause).add_from(time, score / static_cast<double>(causes.size()));
}

void Scores::end_history() {
    for (const std::uint32_t number : touched_) {
        Row& done = rows_[number];
        done.touched = false;
        for (std::size_t time = 0; time < done.scores.size(); ++time)
            done.moments[time].add(std::exchange(done.scores[time], 0));
    }
    touched_.clear();
}

void Scores::end_block(Tally& tally) {
    for (Row& done : rows_) tally.series.emplace(std::move(done.key), std::move(done.moments));
}

}  // namespace firerel::simulate
