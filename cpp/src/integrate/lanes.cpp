#include "integrate/lanes.hpp"

#include <algorithm>

#include "model/huge_pages.hpp"
#include "split/flows.hpp"

namespace firerel::integrate {
namespace {

constexpr std::size_t kVoters = 500;

/// Each group is known by its leader, the state in its first lane.
class Pairing {
public:
    explicit Pairing(const split::SplitModel& split)
        : split_(&split), leader_(split.model().states()), lane_(leader_.size()) {
        std::iota(leader_.begin(), leader_.end(), 0);
        for (const StateId state : leader_) {
            if (split.block_size(state) > 0) leaders_.push_back(state);
        }
    }

    /// Joins the groups in twos. The second of each pair moves up by `width` lanes.
    void join(std::uint8_t width) {
        const ProcessId process = best_process();
        for (const StateId state : leaders_) {
            if (leader_[state] != state) continue;
            const std::span<const Event> events = split_->model().events_from(state);
            const auto event = std::ranges::find(events, process, &Event::process);
            if (event == events.end() || !can_join(state, event->target)) continue;
            leader_[event->target] = state;
            lane_[event->target] = width;
        }
        std::erase_if(leaders_, [&](StateId state) { return leader_[state] != state; });
    }

    LaneGroups groups() {
        LaneGroups result;
        result.place = large_vector<std::uint32_t>(split_->cells());
        std::vector<std::uint32_t> group(leader_.size());
        std::vector<std::size_t> first_slice;
        for (StateId state = 0; state < leader_.size(); ++state) {
            const std::size_t cells = split_->block_size(state);
            if (cells == 0) continue;
            if (leader_[state] == state) {
                group[state] = static_cast<std::uint32_t>(result.groups.size());
                result.groups.emplace_back().fill(kNone);
                first_slice.push_back(std::exchange(result.slices, result.slices + cells));
            } else {
                group[state] = group[leader_[state]];
                lane_[state] += lane_[leader_[state]];
            }
            result.groups[group[state]][lane_[state]] = state;
            for (std::size_t cell = 0; cell < cells; ++cell) {
                result.place[split_->offset(state) + cell] = static_cast<std::uint32_t>(
                    (first_slice[group[state]] + cell) * kSliceLanes + lane_[state]);
            }
        }
        return result;
    }

private:
    /// Only a later state joins an earlier one, so the joiner has had no turn to lead in this round.
    bool can_join(StateId state, StateId other) const {
        return other > state && leader_[other] == other &&
               split_->block_size(other) == split_->block_size(state);
    }

    ProcessId best_process() const {
        std::vector<std::size_t> votes(split_->model().laws.size());
        for (std::size_t index = 0; index < leaders_.size(); index += leaders_.size() / kVoters + 1) {
            for (const Event& event : split_->model().events_from(leaders_[index]))
                votes[event.process] += can_join(leaders_[index], event.target) ? 1 : 0;
        }
        return static_cast<ProcessId>(std::ranges::max_element(votes) - votes.begin());
    }

    const split::SplitModel* split_;
    std::vector<StateId> leader_;  // By state: the leader that it joined, who may have joined another since.
    std::vector<std::uint8_t> lane_;  // By state: counted from that leader's.
    std::vector<StateId> leaders_;
};

}  // namespace

LaneGroups find_lanes(const split::SplitModel& split, Control& control) {
    Pairing pairing(split);
    for (std::uint8_t width = 1; width < kSliceLanes; width *= 2) {
        control.poll(split::kAssembling);
        pairing.join(width);
    }
    return pairing.groups();
}

}  // namespace firerel::integrate
