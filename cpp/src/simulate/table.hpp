// A bounded memory of the states that a thread has met and the steps between them. What it holds changes
// the speed only: a step gives the same state and uses the same random numbers whether it is remembered or
// not.
#pragma once

#include <deque>
#include <map>
#include <span>

#include "simulate/rules.hpp"

namespace firerel::simulate {

struct Node;

/// A running clock, and where its end leads once that is known.
struct Exit {
    double speed;
    double pace;  ///< 1 / speed.
    ClockId clock;
    ClockId renewed = kNone;  ///< The one clock that begins afresh; set with `next`.
    Node* next = nullptr;     ///< Only for a step that needs no draw and renews one clock.
};

struct Node {
    std::vector<Exit> exits;
    std::uint32_t index_bits = 0;  ///< A mask that holds the index of any exit.
    unsigned cost = 0;             ///< The work of one step.
    bool failed = false;
    bool passing = false;  ///< See `Rules::is_passing`.
    bool kept = false;
    bool explained = false;
    State state;
    std::vector<std::uint32_t> causes;
};

inline constexpr std::uint32_t kStart = kNone;  ///< In place of an exit: the step to time 0.

class Table {
public:
    Table(const Rules& rules, std::size_t bytes);

    /// Takes an exit, or kStart. A state for which there is no room is built in `spare`, which is not `from`.
    Node* step(Node* from, std::uint32_t exit, Coin& coin, Node& spare);
    /// The clocks that the last `step` began afresh.
    const std::vector<ClockId>& renewed() const { return renewed_; }

    /// Numbers that `cause` turns into sets; they differ from table to table.
    const std::vector<std::uint32_t>& causes(Node& node);
    const Cause& cause(std::uint32_t number) const { return *causes_[number]; }

private:
    struct Slot {
        std::size_t hash = 0;
        Node* node = nullptr;
    };

    Node* find_or_make(Node& spare);
    void describe(Node& node);
    Slot& slot_for(std::size_t hash, const State& state);

    std::unique_ptr<Rules> rules_;
    std::size_t bytes_left_;
    std::deque<Node> nodes_;
    std::vector<Slot> slots_;
    Node* start_ = nullptr;  // If it needs no draw.
    std::vector<ClockId> renewed_at_start_;
    std::map<Cause, std::uint32_t> cause_numbers_;
    std::vector<const Cause*> causes_;
    State state_;
    std::vector<ClockId> renewed_;
    std::vector<Running> running_;
};

/// Throws LimitError if a result would list too many causes.
void check_cause_count(std::size_t count);

}  // namespace firerel::simulate
