#include "split/flows.hpp"

#include <algorithm>

namespace firerel::split {
namespace {

constexpr unsigned kKeyBits = 21;
constexpr std::size_t kMostKnownEntries = 200000;
constexpr std::size_t kMostLayouts = 4096;  // With more, few states are alike.

}  // namespace

Flows::Flows(const SplitModel& split) : split_(&split), first_exit_(split.model().laws.size()) {
    for (ProcessId process = 0; process < first_exit_.size(); ++process) {
        if (split.law(process).size() > 0) first_exit_[process] = split.law(process).exit.front();
    }
}

void Flows::add_exits(StateId state, const Event& event, double* block) const {
    const std::vector<double>& exit = split_->law(event.process).exit;
    const std::size_t size = split_->block_size(state);
    if (size == 1) {
        *block += event.speed * event.weight * first_exit_[event.process];
        return;
    }
    const std::size_t stride = exit.size() == 1 ? size : split_->stride(state, event.process);
    for (std::size_t cell = 0; cell < size;) {
        for (const double rate : exit) {
            for (const std::size_t end = cell + stride; cell < end; ++cell)
                block[cell] += event.speed * event.weight * rate;
        }
    }
}

void Flows::list_counted(StateId state, const Readout& readout) {
    counted_.clear();
    for (const Event& event : split_->model().events_from(state)) {
        for (const std::uint32_t output : readout.flow_outputs(state, event.target)) {
            if (output != kNone) counted_.emplace_back(output, &event);
        }
    }
    if (!std::ranges::is_sorted(counted_)) std::ranges::sort(counted_);
}

/// kMostLayouts if the state's layout has no number.
std::uint32_t Flows::layout(StateId state) {
    if (layout_.empty()) layout_.assign(split_->model().states(), kNone);
    if (layout_[state] != kNone) return layout_[state];
    std::vector<ProcessId>& key = layout_key_;
    key.assign(split_->axes(state).begin(), split_->axes(state).end());
    key.push_back(kNone);
    key.insert(key.end(), split_->forgotten(state).begin(), split_->forgotten(state).end());
    if (layouts_.size() < kMostLayouts) layouts_.try_emplace(key, layouts_.size());
    const auto found = layouts_.find(key);
    return layout_[state] = found == layouts_.end() ? kMostLayouts : found->second;
}

const std::vector<KroneckerEntry>& Flows::entries(StateId state, const Event& event) {
    const std::uint64_t from = layout(state);
    const std::uint64_t to = layout(event.target);
    const bool has_key = from < kMostLayouts && to < kMostLayouts && event.process >> kKeyBits == 0;
    const std::uint64_t key = (from << kKeyBits | to) << kKeyBits | event.process;
    if (const auto found = has_key ? known_.find(key) : known_.end(); found != known_.end())
        return found->second;
    const double scale = split_->factors(state, {event.process, event.target, 1, 1}, factors_);
    split_->expand(factors_, entries_);
    for (KroneckerEntry& entry : entries_) entry.value *= scale;
    if (has_key && known_entries_ + entries_.size() <= kMostKnownEntries) {
        known_entries_ += entries_.size() + 4;
        known_.emplace(key, entries_);
    }
    return entries_;
}

}  // namespace firerel::split
