// Simulates blocks of histories on one thread.
//
// runner.cpp moves a history through a mission, branching.cpp and hastening.cpp add the rare-event methods,
// and endless.cpp follows histories that have no last time.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <map>

#include "model/infinity.hpp"
#include "simulate/draws.hpp"
#include "simulate/job.hpp"
#include "simulate/prospects.hpp"
#include "simulate/scores.hpp"
#include "simulate/table.hpp"

namespace firerel::simulate {

/// The arguments must outlive the maker and its runners.
RunnerMaker history_runners(const Rules& rules, const Traits& traits);

/// Is told all that a mission's histories and their branches do. Weights are those of the moment.
class Watcher {
public:
    virtual ~Watcher() = default;
    /// The end of `clock`, or kStart, has led on from the trace `before`. Returns the trace that now holds.
    virtual std::uint32_t step(std::uint32_t before, ClockId clock, const State& state, const Clocks& clocks,
                               double time, double weight) = 0;
    virtual void stay(std::uint32_t trace, double from, double to, double weight) = 0;
    /// A history, and not a branch, has ended.
    virtual void end(std::uint32_t trace) = 0;
};

class Runner final : public BlockRunner, private Coin {
public:
    Runner(const Rules& rules, const Traits& traits, std::size_t table_bytes,
           std::function<void()> heartbeat);

    Tally run(const Job& job, Block block) override;
    /// The watcher must outlive the runner.
    void watch(Watcher& watcher) { watcher_ = &watcher; }

private:
    /// A history, or a branch of one.
    struct Walker {
        explicit Walker(const Layout& layout) : clocks(layout) {}

        Node* node = nullptr;
        Clocks clocks;
        double time = 0;
        std::size_t stop = 0;  // The next one.
        std::size_t depth = 0;
        ClockId last = kStart;        // The clock whose end led here.
        std::uint32_t trace = kNone;  // See Watcher.

        double importance = 1;
        double threshold = 0;  // The branch ends when its importance is no more than this.
        double thinning = 1;   // Makes up for the branches that were left out to save work.

        // For what the table has no room to keep.
        std::array<Node, 2> spares;
        Advice spare_advice;

        double weight() const { return thinning / importance; }
        Node& free_spare() { return spares[node == spares.data() ? 1 : 0]; }
        Clocks::Soonest soonest() const { return clocks.soonest(node->paces); }
        [[gnu::always_inline]] void advance(double wait) {
            clocks.advance(node->paces, wait);
            time += wait;
        }
    };

    /// A time at which a walker pauses: to be observed, or because the guide's stage ends.
    struct Stop {
        double time;
        std::size_t next_time;  // The first of the job's times that is not earlier.
        std::size_t stage;      // Of the stretch that ends here.
        bool observed;
    };

    struct Toss {
        double probability;
        bool answer;
    };

    /// How far a life's cumulative hazard climbs while a walker waits.
    struct Climb {
        double age, level, rise;
    };

    [[gnu::always_inline]] double draw(ClockId clock) {
        work_ += draw_costs_[clock];
        return draws_.next(clock, stream_);
    }

    /// Ends a clock, or takes kStart, without branching.
    [[gnu::always_inline]] void move(Walker& walker, ClockId clock) {
        Node* const next = clock == kStart ? nullptr : walker.node->next[layout_.move_of[clock]];
        if (next == nullptr) {
            move_by_rules(walker, clock);
            return;
        }
        walker.node = next;
        walker.last = clock;
        const ClockId renewed = layout_.successor(clock);
        walker.clocks.begin(renewed, draw(renewed));
    }

    void spend(std::uint64_t work) {
        work_ += work;
        if (work_ >= next_heartbeat_) beat();
    }
    double history_work() const { return static_cast<double>(work_ - history_start_); }

    bool toss(double probability) override;
    void beat();
    void prepare(const Job& job);
    void move_by_rules(Walker& walker, ClockId clock);
    void arrive(Walker& walker, ClockId clock, Node* next, std::span<const ClockId> renewed);
    Node* try_step(Walker& walker, ClockId clock);
    Node* look_past(Walker& walker, ClockId clock);
    template <bool kBranches, bool kIsWatched>
    void follow(Walker& walker);
    void follow_any(Walker& walker);
    double worth(const Walker& walker) const { return std::min(1.0, walker.weight() * full_importance_); }
    std::size_t first_time_from(double time) const {
        return std::ranges::lower_bound(job_->times, time) - job_->times.begin();
    }
    void count_failure(const Walker& walker);
    void score_first_failure(const Walker& walker, std::size_t time);
    void score_failure(const Walker& walker, Node& node, ClockId last, std::size_t time, double weight);
    std::span<const Cause> true_causes(const Walker& walker, Node& node, ClockId last);
    void observe(Walker& walker, std::size_t time);

    const Advice& advice_for(Walker& walker);
    void branch_on_clocks(Walker& walker, const Advice& advice, double wait);
    void branch_on_lead(Walker& walker, const Advice::Lead& lead, double boost, double wait, double scale,
                        double& gap);
    double wait_until(const Advice::Lead& lead, const Climb& climb, double share, double wait);
    void move_and_branch(Walker& walker, ClockId clock, std::vector<Toss> script);
    Walker& branch(const Walker& parent, double boost, double thinning);
    void follow_branch(Walker& walker, ClockId clock, std::vector<Toss> script);
    double crowding() const;

    void prepare_haste();
    double likelihood_ratio(const Walker& walker);

    void follow_to_failure(Walker& walker);
    void score_length(const Walker& walker);
    void follow_long_run(Walker& walker);
    bool settle(Walker& walker);
    bool forgets_start(const std::vector<double>& exposure, const std::vector<double>& recent);
    const Prospects& prospects(const Node& node, bool past_failure);

    std::unique_ptr<Rules> rules_;
    const Traits& traits_;
    const Layout& layout_;
    Table table_;
    std::function<void()> heartbeat_;
    Watcher* watcher_ = nullptr;
    std::vector<unsigned> draw_costs_;
    std::vector<double> memory_lengths_;  // By clock; filled on first need.
    std::map<std::pair<State, bool>, Prospects> prospects_;

    const Job* job_ = nullptr;
    std::uint64_t campaign_ = 0;
    std::optional<Adviser> adviser_;
    double full_importance_ = 1;  // What the guide gives a failed state.
    std::vector<Stop> stops_;
    std::vector<double> shortenings_, first_lengths_;  // By process; empty without haste.
    Stream stream_{0, 0, 0};
    Draws draws_;
    Scores scores_;
    Tally tally_;
    std::uint64_t work_ = 0;
    std::uint64_t history_start_ = 0;
    std::uint64_t branch_work_ = 0;  // Of this history's finished branches.
    std::uint64_t next_heartbeat_ = 0;
    double stretch_ = 1;  // The length over which the long run is averaged.

    std::deque<Walker> walkers_;  // By depth.
    std::vector<Toss> tosses_;    // Of the step under way. Those that it begins with are played back.
    std::size_t tosses_used_ = 0;
    std::vector<NodeId> played_by_;  // By stand-in: the component that has in fact failed.
    std::vector<Cause> causes_;
};

}  // namespace firerel::simulate
