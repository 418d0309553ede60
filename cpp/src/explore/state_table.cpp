#include "explore/state_table.hpp"

#include <algorithm>
#include <bit>

#include "model/hash.hpp"

namespace firerel::explore {
namespace {

constexpr int kFirstSlotBits = 5;
constexpr std::uint64_t kNumberMask = 0xffffffff;

}  // namespace

StateTable::StateTable(const std::vector<unsigned>& largest_memory)
    : slots_(1U << kFirstSlotBits), shift_(64 - kFirstSlotBits) {
    unsigned used = 0;
    for (const unsigned largest : largest_memory) {
        const auto bits = static_cast<std::uint8_t>(kMemoryShift + std::bit_width(largest));
        used += bits;
        if (used > 64) {
            word_end_.push_back(static_cast<std::uint32_t>(bits_.size()));
            used = bits;
        }
        bits_.push_back(bits);
    }
    word_end_.push_back(static_cast<std::uint32_t>(bits_.size()));
    words_ = word_end_.size();
    key_.resize(words_);
}

StateId StateTable::find(const State& state, bool may_add) {
    std::uint64_t hash = 0;
    for (std::size_t index = 0, cell = 0; index < words_; ++index) {
        std::uint64_t word = 0;
        for (const std::size_t end = word_end_[index]; cell < end; ++cell)
            word = word << bits_[cell] | state[cell];
        key_[index] = word;
        hash = mix(hash + word + 1);
    }
    std::size_t slot = hash >> shift_;
    for (; slots_[slot] != 0; slot = (slot + 1) & (slots_.size() - 1)) {
        const auto id = static_cast<StateId>(slots_[slot] - 1);
        if ((slots_[slot] ^ hash) <= kNumberMask &&
            std::equal(key_.begin(), key_.end(), &packed_[id * words_]))
            return id;
    }
    if (!may_add) return kNone;
    const auto id = static_cast<StateId>(size());
    packed_.insert(packed_.end(), key_.begin(), key_.end());
    slots_[slot] = (hash & ~kNumberMask) | (id + 1);
    if (2 * std::size_t{id} > slots_.size()) grow();
    return id;
}

void StateTable::grow() {
    std::vector<std::uint64_t> old(2 * slots_.size());
    old.swap(slots_);
    --shift_;
    for (const std::uint64_t entry : old) {
        if (entry == 0) continue;
        std::size_t slot = entry >> shift_;
        while (slots_[slot] != 0) slot = (slot + 1) & (slots_.size() - 1);
        slots_[slot] = entry;
    }
}

void StateTable::unpack(StateId id, State& state) const {
    state.resize(bits_.size());
    for (std::size_t index = 0; index < words_; ++index) {
        std::uint64_t word = packed_[id * words_ + index];
        for (std::size_t cell = word_end_[index]; cell-- > (index == 0 ? 0 : word_end_[index - 1]);
             word >>= bits_[cell]) {
            state[cell] = static_cast<Cell>(word & ((1U << bits_[cell]) - 1));
        }
    }
}

}  // namespace firerel::explore
