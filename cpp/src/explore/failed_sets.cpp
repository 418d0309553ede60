#include "explore/failed_sets.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "model/huge_pages.hpp"

namespace firerel::explore {
namespace {

constexpr unsigned kSetBits = std::numeric_limits<FailedSets::Set>::digits;
constexpr std::size_t kCachedSlots = 100'000;
constexpr unsigned kFirstSetSlotBits = 6;
constexpr unsigned kDirectFromBitsShort = 4;  // A direct table may have 16 times the slots of a hashed one.

}  // namespace

bool FailedSets::tell_states(const Semantics& semantics) {
    const Model& model = semantics.system().model;
    const auto is_plain = [&](const Component& component) {
        return component.susceptible == 1 && (component.initial == 0 || model.restrictions.empty());
    };
    const auto is_own_component = [&](NodeId input) {
        return model.is_component(input) && semantics.users()[input].size() == 1;
    };
    const auto has_no_past = [&](const Gate& gate) {
        return !is_dynamic(gate) ||
               (gate.type == GateType::spare && std::ranges::all_of(gate.inputs, is_own_component));
    };
    return model.components.size() <= kSetBits && model.dependencies.empty() && !is_maintained(model) &&
           std::ranges::all_of(model.components, is_plain) && std::ranges::all_of(model.gates, has_no_past);
}

FailedSets::FailedSets(std::size_t components) : components_(components) { resize(kFirstSetSlotBits); }

FailedSets::Set FailedSets::failed_in(const State& state) const {
    Set set = 0;
    for (std::size_t node = 0; node < components_; ++node) set |= Set{failed(state[node]) ? 1U : 0U} << node;
    return set;
}

void FailedSets::add(Set set, StateId state) {
    if (state >= first_of_.size()) first_of_.resize(state + std::size_t{1}, set);
    const std::size_t slot = slot_of(set);
    states_[slot] = state;
    if (is_direct()) return;
    sets_[slot] = set;
    if (2 * ++count_ > states_.size()) resize(kSetBits - shift_ + 1);
}

void FailedSets::fetch_neighbours(StateId state) const {
    if (state >= first_of_.size() || states_.size() < kCachedSlots) return;
    for (std::size_t node = 0; node < components_; ++node)
        __builtin_prefetch(&states_[home_of(first_of_[state] ^ Set{1} << node)]);
}

void FailedSets::resize(unsigned bits) {
    const bool goes_direct = components_ <= bits + kDirectFromBitsShort;
    const std::size_t slots = std::size_t{1} << (goes_direct ? components_ : bits);
    const std::vector<Set> sets = std::exchange(sets_, large_vector<Set>(goes_direct ? 0 : slots));
    const std::vector<StateId> states = std::exchange(states_, large_vector(slots, kNone));
    shift_ = kSetBits - bits;
    count_ = 0;
    for (std::size_t slot = 0; slot < states.size(); ++slot) {
        if (states[slot] != kNone) add(sets[slot], states[slot]);
    }
}

std::size_t FailedSets::bytes() const {
    return (sets_.size() + first_of_.capacity()) * sizeof(Set) + states_.size() * sizeof(StateId);
}

}  // namespace firerel::explore
