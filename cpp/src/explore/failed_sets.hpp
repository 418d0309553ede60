// A short cut for systems in which the failed components alone tell the state. An event's target is then
// found by flipping one bit, and the gates are evaluated once for each state instead of once for each event.
#pragma once

#include <cstdint>
#include <vector>

#include "explore/semantics.hpp"
#include "firerel/state_event.hpp"
#include "model/hash.hpp"

namespace firerel::explore {

class FailedSets {
public:
    using Set = std::uint64_t;  ///< A bit for each component.

    /// Whether a clock's end changes its own component alone, and no gate remembers an order or a claim.
    static bool tell_states(const Semantics& semantics);

    explicit FailedSets(std::size_t components);

    Set failed_in(const State& state) const;
    /// The first set that was added for the state. A reduced state stands for several.
    Set first_of(StateId state) const { return first_of_[state]; }

    /// kNone if the set was not added.
    StateId find(Set set) const { return states_[slot_of(set)]; }
    /// States come in the order of their numbers, but may be skipped or come again.
    void add(Set set, StateId state);

    /// Brings into the cache the sets that are one failure or repair away from a state's, if it is known.
    void fetch_neighbours(StateId state) const;

    std::size_t bytes() const;
    /// Once a good share of all sets is known: how many events they can have together. Else 0.
    std::size_t most_events() const { return is_direct() ? components_ * states_.size() : 0; }

private:
    std::size_t home_of(Set set) const { return is_direct() ? set : (set * kGoldenRatio) >> shift_; }
    std::size_t slot_of(Set set) const {
        std::size_t slot = home_of(set);
        while (!is_direct() && states_[slot] != kNone && sets_[slot] != set)
            slot = (slot + 1) & (states_.size() - 1);
        return slot;
    }
    /// Each possible set has a slot of its own.
    bool is_direct() const { return sets_.empty(); }
    void resize(unsigned bits);

    std::size_t components_;
    unsigned shift_ = 0;
    std::size_t count_ = 0;
    std::vector<Set> sets_;        // By slot.
    std::vector<StateId> states_;  // By slot.
    std::vector<Set> first_of_;    // By state.
};

}  // namespace firerel::explore
