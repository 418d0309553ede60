// A bounded memory of the states that a thread has met and the steps between them. What it holds changes
// the speed only: a step gives the same state and uses the same random numbers whether it is remembered or
// not.
#pragma once

#include <deque>
#include <span>

#include "simulate/advice.hpp"
#include "simulate/clocks.hpp"
#include "simulate/rules.hpp"

namespace firerel::simulate {

struct Node {
    std::vector<Pace> paces;
    /// By move: where it leads, once that is known. Only for a step that needs no draw and renews one clock.
    std::vector<Node*> next;
    unsigned cost = 0;  ///< The work of one step.
    bool failed = false;
    bool passing = false;  ///< See `Rules::is_passing`.
    bool kept = false;
    double crowd = 0;            ///< See `Rules::crowd`.
    std::vector<Advice> advice;  ///< By stage of the mission; filled on need.
    State state;
    std::vector<Cause> causes;  ///< Filled on need.
};

inline constexpr ClockId kStart = kNone;  ///< In place of a clock: the step to time 0.

class Table {
public:
    /// The traits must outlive it.
    Table(const Rules& rules, const Traits& traits, std::size_t bytes);

    /// Ends a clock, or takes kStart. A state for which there is no room is built in `spare`, which is not
    /// `from`.
    Node* step(Node* from, ClockId clock, Coin& coin, Node& spare);
    /// The clocks that the last `step` began afresh.
    const std::vector<ClockId>& renewed() const { return renewed_; }

    /// In terms of the stand-ins. Valid until the next call.
    const std::vector<Cause>& causes(Node& node);

    /// Whether there is room to keep so much more. If so, it counts as taken.
    bool reserve(std::size_t bytes);

private:
    struct Slot {
        std::size_t hash = 0;
        Node* node = nullptr;
    };

    Node* find_or_make(Node& spare);
    void describe(Node& node);
    Slot& slot_for(std::size_t hash, const State& state);

    std::unique_ptr<Rules> rules_;
    const Layout& layout_;
    std::size_t bytes_left_;
    std::deque<Node> nodes_;
    std::vector<Slot> slots_;
    Node* start_ = nullptr;  // If it needs no draw.
    std::vector<ClockId> renewed_at_start_;
    State state_;
    std::vector<ClockId> renewed_;
    std::vector<Running> running_;
    std::vector<std::uint8_t> is_paced_;  // By timeline.
};

}  // namespace firerel::simulate
