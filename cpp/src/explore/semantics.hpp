// The one step function: which clocks run how fast in a state, and where each one's end leads.
// The explorer and the simulator both call it. docs/dynamic-gates.md gives the rules in words.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "model/maintenance.hpp"
#include "model/system.hpp"

namespace firerel::explore {

/// A state has a cell for each node, then one for each dependency, then one for each spare module.
using Cell = std::uint16_t;
using State = std::vector<Cell>;

inline constexpr Cell kFailed = 1;  ///< For a module's cell: it is active.
inline constexpr Cell kFrozen = 2;  ///< Settled or irrelevant: the cell is never updated and has no clock.
inline constexpr int kMemoryShift = 2;

constexpr bool failed(Cell cell) { return (cell & kFailed) != 0; }
constexpr bool frozen(Cell cell) { return (cell & kFrozen) != 0; }
/// PAND: the length of the prefix that failed in order. Spare gate: 1 + the position in use, or 0.
constexpr unsigned memory(Cell cell) { return cell >> kMemoryShift; }
constexpr Cell make_cell(bool is_failed, std::size_t remembered = 0) {
    return static_cast<Cell>((remembered << kMemoryShift) | (is_failed ? kFailed : 0));
}

inline constexpr Cell kImmune = make_cell(false, 1);  ///< A component whose present life never ends.
inline constexpr Cell kDoomed = make_cell(false, 2);  ///< Failed from the start, but held by a restriction.
inline constexpr Cell kForced = make_cell(true, 1);   ///< Failed by a dependency, where that is remembered.
inline constexpr Cell kWorn = make_cell(false, 3);    ///< A component whose defect has come.
inline constexpr Cell kHidden = make_cell(false, 2);  ///< A bit of a failed component's cell.
inline constexpr Cell kFired = make_cell(false, 1);   ///< A dependency whose draw said yes.
inline constexpr Cell kSpared = make_cell(false, 2);  ///< A dependency whose draw said no.

// These three are for a component's cell.
constexpr bool hidden(Cell cell) { return (cell & (kFailed | kHidden)) == (kFailed | kHidden); }
constexpr bool revealed(Cell cell) { return (cell & (kFailed | kHidden)) == kFailed; }
constexpr bool forced(Cell cell) { return (cell & ~kHidden) == kForced; }

/// The source of the draws that a step needs.
class Coin {
public:
    virtual ~Coin() = default;
    /// Called only with 0 < probability < 1.
    virtual bool toss(double probability) = 0;
};

inline bool draw(Coin& coin, double probability) {
    return probability >= 1 || (probability > 0 && coin.toss(probability));
}

/// A component has one clock at a time: the time to its defect, its life, or the repair of a revealed
/// failure.
struct Clock {
    NodeId component;
    double speed;
};

/// Holds scratch space: give each thread a copy. The system must outlive it.
class Semantics {
public:
    /// `remember_forced` tells dependent failures from spontaneous ones, as causes need.
    explicit Semantics(const System& system, bool remember_forced = false);

    const System& system() const { return *system_; }
    std::size_t width() const { return module_base_ + heads_.size(); }
    std::size_t dependency_cell(std::size_t dependency) const { return model_->node_count() + dependency; }
    /// The cell of the module that a spare gate's input heads; kNone for kNone, or if nothing in it can rest.
    std::uint32_t module_cell(NodeId head) const { return head == kNone ? kNone : module_cell_[head]; }
    const std::vector<NodeId>& heads() const { return heads_; }
    const Lists& users() const { return users_; }
    /// The gates, each after its inputs.
    const std::vector<NodeId>& gate_order() const { return gate_order_; }
    /// The gate that is using a spare gate's input, or kNone.
    NodeId holder(const State& state, NodeId input) const;

    /// The state at time 0.
    void start(State& state, Coin& coin);

    /// The clocks with a positive speed, in component order. `state` is left as it was.
    void running(State& state, std::vector<Clock>& clocks);

    /// Ends the component's running clock, and plays out all that follows in zero time.
    void finish(State& state, NodeId component, Coin& coin);

    /// Carries out the schedules' actions, and renews the components that have reached their age limits, all
    /// in one step. Then plays out what follows.
    void act(State& state, std::span<const std::uint32_t> schedules, std::span<const NodeId> aged,
             Coin& coin);

    /// That of the component's present clock. Null if it has none that can end.
    const Law* running_law(const State& state, NodeId node) const;

    /// The components that changed in the last `start`, `finish` or `act`, in order, maybe twice. Each begins
    /// a new clock.
    const std::vector<NodeId>& changed() const { return changed_; }
    /// Of those, the ones that were made new, even if they have failed again since.
    const std::vector<NodeId>& renewals() const { return renewals_; }
    /// Of the same call, without the schedules' own costs.
    const Bill& bill() const { return bill_; }

    /// The inputs that the last `start`, `running` or `finish` read. These throw LimitError past 1e8.
    std::size_t work() const { return work_; }

private:
    enum class Order : std::uint8_t { none, repair, renew, replace };

    void rank_cells();
    void link_cells();

    void set_upkeep_speeds(const State& state);
    /// Call it when the component has failed. It takes after `like`, unless that is kNone.
    void hide_or_repair(State& state, NodeId node, Coin& coin, NodeId like = kNone);
    void give_order(const State& state, NodeId node, Order order);
    void inspect(const State& state, const Schedule& schedule, Coin& coin);

    void begin_call();
    Cell renewed(NodeId component, Coin& coin);
    bool try_failure(State& state, NodeId component, Cell cell, Coin& coin, NodeId like = kNone);
    bool fire_next_dependency(State& state, Coin& coin);
    void settle(State& state, Coin& coin);

    void begin_step();
    void step(State& state, NodeId component, Cell cell);
    void undo_step(State& state);
    void write(State& state, std::uint32_t index, Cell cell);
    void mark(std::uint32_t index);
    void propagate(State& state);
    bool breaks_restriction(const State& state, NodeId component) const;

    Cell before(const State& state, std::uint32_t index) const {
        return written_[index] != 0 ? before_[index] : state[index];
    }
    bool newly_failed(const State& state, NodeId node) const {
        return failed(state[node]) && !failed(before(state, node));
    }
    bool is_active(const State& state, NodeId node) const;
    Cell evaluate_gate(const State& state, NodeId node) const;
    Cell evaluate_pand(const State& state, NodeId node) const;
    Cell evaluate_por(const State& state, NodeId node) const;
    Cell evaluate_spare(const State& state, NodeId node) const;
    Cell evaluate_module(const State& state, std::uint32_t index) const;

    const System* system_;
    const Model* model_;
    Cell forced_cell_;
    std::size_t module_base_;
    Lists users_;
    std::vector<NodeId> heads_;
    std::vector<std::uint32_t> module_cell_;
    std::vector<NodeId> primary_of_;
    std::vector<NodeId> gate_order_;
    std::vector<std::uint32_t> ranked_;  // The gates' and modules' cells, in the order of evaluation.
    std::vector<std::uint32_t> rank_;
    Lists readers_;            // By cell: the cells to evaluate again when it changes.
    Lists restrictions_over_;  // By component: those that can block its failure.
    std::vector<NodeId> failing_at_start_, may_rest_, may_be_blocked_, with_own_upkeep_;
    std::vector<std::array<double, 4>>
        own_speeds_;  // By component, and by its cell's failed and frozen bits.

    std::vector<std::uint64_t> dirty_;  // A bit for each rank.
    std::size_t first_dirty_word_ = 0;
    std::vector<std::uint32_t> journal_;  // The cells that this step wrote.
    std::vector<std::uint8_t> written_;
    State before_;
    std::vector<double> speed_;
    std::vector<NodeId> changed_, renewals_;
    std::vector<Order> orders_;  // By component: what the actions under way do to it.
    std::vector<NodeId> ordered_;
    Bill bill_;
    std::size_t work_ = 0;
};

}  // namespace firerel::explore
