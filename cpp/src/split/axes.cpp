#include "split/axes.hpp"

#include <algorithm>
#include <deque>

namespace firerel::split {
namespace {

/// A set of processes for each state.
class ProcessSets {
public:
    ProcessSets(std::size_t states, std::size_t processes)
        : words_(processes / 64 + 1), bits_(states * words_) {}

    void insert(StateId state, std::uint32_t bit) { bits_[state * words_ + bit / 64] |= mask(bit); }
    bool contains(StateId state, std::uint32_t bit) const {
        return (bits_[state * words_ + bit / 64] & mask(bit)) != 0;
    }

    /// Adds the set of `from` to that of `to`, without `ended` (or kNone) and `lost`'s set of `entered`.
    bool carry(StateId from, StateId to, std::uint32_t ended, const ProcessSets& lost, StateId entered) {
        bool grew = false;
        for (std::size_t word = 0; word < words_; ++word) {
            std::uint64_t added = bits_[from * words_ + word] & ~lost.bits_[entered * words_ + word];
            if (ended / 64 == word) added &= ~mask(ended);
            grew = grew || (added & ~bits_[to * words_ + word]) != 0;
            bits_[to * words_ + word] |= added;
        }
        return grew;
    }

private:
    static std::uint64_t mask(std::uint32_t bit) { return std::uint64_t{1} << (bit % 64); }

    std::size_t words_;
    std::vector<std::uint64_t> bits_;
};

/// Visits every state, and again each one that `visit` hands to its second argument.
template <class Visit>
void until_stable(std::size_t states, bool backwards, const Visit& visit) {
    std::deque<StateId> open(states);
    std::iota(open.begin(), open.end(), 0);
    if (backwards) std::ranges::reverse(open);
    std::vector<bool> is_open(states, true);
    for (; !open.empty(); open.pop_front()) {
        is_open[open.front()] = false;
        visit(open.front(), [&](StateId state) {
            if (!is_open[state]) open.push_back(state);
            is_open[state] = true;
        });
    }
}

}  // namespace

Axes find_axes(const StateEventModel& model, std::size_t always) {
    const std::size_t states = model.states();
    Axes axes{Lists(states, {}), Lists(states, model.forgotten), always > 0};
    std::vector<ProcessId> ageing;
    std::vector<std::uint32_t> bit(model.laws.size(), kNone);
    for (ProcessId process = 0; process < model.laws.size(); ++process) {
        const Family family = model.laws[process].family;
        if (family == Family::never || family == Family::exponential) continue;
        bit[process] = static_cast<std::uint32_t>(ageing.size());
        ageing.push_back(process);
    }
    if (ageing.empty()) return axes;

    ProcessSets lost(states, ageing.size());
    for (const auto& [state, process] : model.forgotten) {
        if (bit[process] != kNone) lost.insert(state, bit[process]);
    }
    ProcessSets has_run(states, ageing.size());
    Lists::Pairs arrivals;
    for (StateId state = 0; state < states; ++state) {
        for (const Event& event : model.events_from(state)) {
            if (bit[event.process] != kNone) has_run.insert(state, bit[event.process]);
            if (!model.is_final(event.target)) arrivals.emplace_back(event.target, state);
        }
    }
    ProcessSets will_run = has_run;
    until_stable(states, false, [&](StateId state, const auto& again) {
        for (const Event& event : model.events_from(state)) {
            if (has_run.carry(state, event.target, bit[event.process], lost, event.target))
                again(event.target);
        }
    });
    const Lists sources(states, arrivals);
    until_stable(states, true, [&](StateId state, const auto& again) {
        bool grew = false;
        for (const Event& event : model.events_from(state)) {
            grew = will_run.carry(event.target, state, bit[event.process], lost, event.target) || grew;
        }
        if (grew) std::ranges::for_each(sources[state], again);
    });

    // The processes that most states share go innermost, where the kernel wants the blocks alike.
    const auto remembers = [&](StateId state, ProcessId process) {
        return process < always ||
               (has_run.contains(state, bit[process]) && will_run.contains(state, bit[process]));
    };
    std::vector<std::size_t> presence(model.laws.size());
    for (StateId state = 0; state < states; ++state) {
        for (const ProcessId process : ageing) presence[process] += remembers(state, process) ? 1 : 0;
    }
    std::ranges::stable_sort(ageing, {}, [&](ProcessId process) { return presence[process]; });
    Lists::Pairs pairs;
    for (StateId state = 0; state < states; ++state) {
        for (const ProcessId process : ageing) {
            if (remembers(state, process)) pairs.emplace_back(state, process);
        }
    }
    axes.by_state = Lists(states, pairs);
    axes.order = std::move(ageing);
    return axes;
}

}  // namespace firerel::split
