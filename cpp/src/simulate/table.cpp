#include "simulate/table.hpp"

#include <bit>
#include <string_view>
#include <utility>

#include "firerel/error.hpp"

namespace firerel::simulate {
namespace {

class WatchedCoin final : public Coin {
public:
    explicit WatchedCoin(Coin& coin) : coin_(coin) {}
    bool toss(double probability) override {
        tossed_ = true;
        return coin_.toss(probability);
    }
    bool tossed() const { return tossed_; }

private:
    Coin& coin_;
    bool tossed_ = false;
};

std::size_t hash_of(const State& state) {
    return std::hash<std::string_view>{}(
        {reinterpret_cast<const char*>(state.data()), state.size() * sizeof(explore::Cell)});
}

}  // namespace

void check_cause_count(std::size_t count) {
    if (count <= 100000) return;
    throw LimitError("The simulation met over 100,000 causes. Leave out --causes and use `firerel cutsets`.");
}

Table::Table(const Rules& rules, std::size_t bytes) : rules_(rules.copy()), bytes_left_(bytes), slots_(64) {}

Node* Table::step(Node* from, std::uint32_t exit, Coin& coin, Node& spare) {
    WatchedCoin watched(coin);
    if (exit == kStart) {
        if (start_ != nullptr) {
            renewed_ = renewed_at_start_;
            return start_;
        }
        rules_->start(state_, watched, renewed_);
        Node* node = find_or_make(spare);
        if (node->kept && !watched.tossed()) {
            start_ = node;
            renewed_at_start_ = renewed_;
        }
        return node;
    }
    Exit& taken = from->exits[exit];
    if (taken.next != nullptr) {
        renewed_.assign(1, taken.renewed);
        return taken.next;
    }
    state_ = from->state;
    rules_->finish(state_, process_of(taken.clock), watched, renewed_);
    Node* node = find_or_make(spare);
    if (node->kept && !watched.tossed() && renewed_.size() == 1) {
        taken.next = node;
        taken.renewed = renewed_.front();
    }
    return node;
}

Table::Slot& Table::slot_for(std::size_t hash, const State& state) {
    for (std::size_t index = hash;; ++index) {
        Slot& slot = slots_[index & (slots_.size() - 1)];
        if (slot.node == nullptr || (slot.hash == hash && slot.node->state == state)) return slot;
    }
}

Node* Table::find_or_make(Node& spare) {
    const std::size_t hash = hash_of(state_);
    Slot& slot = slot_for(hash, state_);
    if (slot.node != nullptr) return slot.node;
    describe(spare);
    const std::size_t bytes = sizeof(Node) + 8 * sizeof(Slot) + spare.exits.size() * sizeof(Exit) +
                              state_.size() * sizeof(explore::Cell);
    if (bytes > bytes_left_) return &spare;
    bytes_left_ -= bytes;
    Node& node = nodes_.emplace_back(spare);
    node.kept = true;
    slot = {hash, &node};
    if (2 * nodes_.size() > slots_.size()) {
        for (const Slot& old : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
            if (old.node != nullptr) slot_for(old.hash, old.node->state) = old;
        }
    }
    return &node;
}

void Table::describe(Node& node) {
    node.state = state_;
    node.failed = rules_->failed(state_);
    node.explained = false;
    rules_->running(state_, running_);
    node.passing = rules_->is_passing(state_, running_);
    node.exits.resize(running_.size());
    for (std::size_t i = 0; i < running_.size(); ++i)
        node.exits[i] = {running_[i].speed, 1 / running_[i].speed, running_[i].clock};
    node.index_bits = std::bit_ceil(static_cast<std::uint32_t>(running_.size())) - 1;
    node.cost = 12 + 3 * static_cast<unsigned>(running_.size()) / 2 + rules_->extra_cost(state_);
}

const std::vector<std::uint32_t>& Table::causes(Node& node) {
    if (node.explained) return node.causes;
    node.causes.clear();
    for (Cause& cause : rules_->causes(node.state)) {
        const auto [entry, is_new] = cause_numbers_.try_emplace(std::move(cause), causes_.size());
        if (is_new) causes_.push_back(&entry->first);
        node.causes.push_back(entry->second);
    }
    node.explained = true;
    return node.causes;
}

}  // namespace firerel::simulate
