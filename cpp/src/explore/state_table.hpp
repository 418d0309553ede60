// Numbers states in the order in which they are first seen, and keeps them packed.
#pragma once

#include <cstdint>
#include <vector>

#include "explore/semantics.hpp"
#include "firerel/state_event.hpp"

namespace firerel::explore {

class StateTable {
public:
    /// By cell: the largest memory that it can hold.
    explicit StateTable(const std::vector<unsigned>& largest_memory);

    std::size_t size() const { return packed_.size() / words_; }
    std::size_t bytes() const { return (packed_.capacity() + slots_.size()) * sizeof(std::uint64_t); }

    /// The state's number. An unknown state gets the next one if `may_add`, else kNone.
    StateId find(const State& state, bool may_add);
    void unpack(StateId id, State& state) const;

private:
    void grow();

    std::vector<std::uint8_t> bits_;       // By cell.
    std::vector<std::uint32_t> word_end_;  // By word: one past its last cell.
    std::size_t words_;
    std::vector<std::uint64_t> packed_;
    std::vector<std::uint64_t> slots_;  // The hash's upper half, then 1 + the state's number. 0 is empty.
    int shift_;                         // From a hash to its slot.
    std::vector<std::uint64_t> key_;
};

}  // namespace firerel::explore
