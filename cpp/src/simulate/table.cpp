#include "simulate/table.hpp"

#include <string_view>
#include <utility>

#include "model/invariant.hpp"

namespace firerel::simulate {
namespace {

constexpr double kStatesLikelyRemembered = 3e4;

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

Table::Table(const Rules& rules, const Traits& traits, std::size_t bytes)
    : rules_(rules.copy()),
      layout_(traits.layout),
      bytes_left_(bytes),
      slots_(64),
      is_paced_(layout_.queues.size()) {}

Node* Table::step(Node* from, ClockId clock, Coin& coin, Node& spare) {
    WatchedCoin watched(coin);
    if (clock == kStart) {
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
    Node*& known = from->next[layout_.move_of[clock]];
    if (known != nullptr) {
        renewed_.assign(1, layout_.successor(clock));
        return known;
    }
    state_ = from->state;
    const ProcessId stand_in = layout_.stand_in(state_, clock);
    FIREREL_ASSERT(stand_in != kNone);
    rules_->finish(state_, stand_in, watched, renewed_);
    if (stand_in != process_of(clock)) renewed_.front() = layout_.successor(clock);
    Node* node = find_or_make(spare);
    if (from->kept && node->kept && !watched.tossed() && renewed_.size() == 1) known = node;
    return node;
}

bool Table::reserve(std::size_t bytes) {
    if (bytes > bytes_left_) return false;
    bytes_left_ -= bytes;
    return true;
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
    if (!reserve(sizeof(Node) + 8 * sizeof(Slot) + spare.paces.size() * sizeof(Pace) +
                 layout_.moves * sizeof(void*) + state_.size() * sizeof(explore::Cell)))
        return &spare;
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
    node.next.resize(layout_.moves);
    rules_->running(state_, running_);
    node.passing = rules_->is_passing(state_, running_);
    node.paces.clear();
    unsigned repairs = 0;
    for (const auto [clock, speed] : running_) {
        const std::uint32_t timeline = layout_.seats[process_of(clock)].timeline;
        repairs += is_repair(clock) ? 1 : 0;
        if (is_repair(clock) || is_paced_[timeline] != 0) continue;
        is_paced_[timeline] = 1;
        node.paces.push_back({speed, 1 / speed, timeline, layout_.queues[timeline].base + 1});
    }
    FIREREL_ASSERT(std::ranges::all_of(running_, [&](const Running& own) {
        const std::uint32_t timeline = layout_.seats[process_of(own.clock)].timeline;
        return is_repair(own.clock) ||
               std::ranges::find(node.paces, timeline, &Pace::timeline)->speed == own.speed;
    }));
    for (const Pace& pace : node.paces) is_paced_[pace.timeline] = 0;
    // The work must not depend on what is in fact remembered, which differs from thread to thread.
    node.crowd = rules_->crowd(state_);
    node.cost = 14 + 2 * (static_cast<unsigned>(node.paces.size()) + repairs) +
                (node.crowd > kStatesLikelyRemembered ? rules_->step_cost(state_) : 0);
}

const std::vector<Cause>& Table::causes(Node& node) {
    if (!node.causes.empty()) return node.causes;
    const std::vector<Cause>& found = rules_->causes(node.state);
    std::size_t bytes = 0;
    for (const Cause& cause : found) bytes += 2 * sizeof(Cause) + cause.size() * sizeof(NodeId);
    if (node.kept && reserve(bytes)) node.causes = found;
    return found;
}

}  // namespace firerel::simulate
