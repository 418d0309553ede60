// Simulates blocks of histories on one thread.
//
// runner.cpp moves a history through a mission, branching.cpp adds the rare-event method, and endless.cpp
// follows histories that have no last time.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <limits>

#include "model/infinity.hpp"
#include "simulate/job.hpp"
#include "simulate/prospects.hpp"
#include "simulate/scores.hpp"

namespace firerel::simulate {

class Runner final : private Coin {
public:
    /// `heartbeat` is called every few milliseconds, and may throw to end the block.
    Runner(const Rules& rules, const Traits& traits, std::size_t table_bytes,
           std::function<void()> heartbeat);

    Tally run(const Job& job, Block block);

private:
    struct Reading {
        double age;
        double end;
    };

    /// A history, or a branch of one.
    struct Walker {
        Node* node = nullptr;
        std::vector<Reading> readings;  // By process.
        double time = 0;
        std::size_t stop = 0;  // The next one.
        std::size_t depth = 0;
        std::array<Node, 2> spares;

        double importance = 1;
        double threshold = 0;        // The branch ends when its importance is no more than this.
        double thinning = 1;         // Makes up for the branches that were left out to save work.
        std::vector<double> boosts;  // By exit: the factor by which it raises the importance.

        double weight() const { return thinning / importance; }
        Node& free_spare() { return spares[node == spares.data() ? 1 : 0]; }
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

    struct Soonest {
        double wait;
        std::uint32_t exit;
    };

    /// Which clock is first cannot be predicted, so the search avoids a branch: each wait carries its index
    /// in its last bits, and they are compared as integers.
    [[gnu::always_inline]] static Soonest soonest(const Walker& walker) {
        const std::vector<Exit>& exits = walker.node->exits;
        if (exits.empty()) return {kInfinity, 0};
        const auto wait_for = [readings = walker.readings.data()](const Exit& exit) {
            const Reading& reading = readings[process_of(exit.clock)];
            return (reading.end - reading.age) * exit.pace;
        };
        const std::int64_t index_bits = walker.node->index_bits;
        std::int64_t least = std::numeric_limits<std::int64_t>::max();
        std::int64_t index = 0;
        for (const Exit& exit : exits)
            least = std::min(least, (std::bit_cast<std::int64_t>(wait_for(exit)) & ~index_bits) | index++);
        const auto first = static_cast<std::uint32_t>(least & index_bits);
        return {std::max(wait_for(exits[first]), 0.0), first};
    }

    static void advance(Walker& walker, double wait) {
        for (const Exit& exit : walker.node->exits)
            walker.readings[process_of(exit.clock)].age += exit.speed * wait;
        walker.time += wait;
    }

    [[gnu::always_inline]] void renew(Walker& walker, ClockId clock) {
        walker.readings[process_of(clock)] = {0, traits_.samplers[clock].draw(stream_)};
        work_ += draw_costs_[clock];
    }

    /// Takes an exit, or kStart, without branching.
    [[gnu::always_inline]] void move(Walker& walker, std::uint32_t exit) {
        if (exit == kStart || walker.node->exits[exit].next == nullptr) {
            move_by_rules(walker, exit);
            return;
        }
        const Exit& taken = walker.node->exits[exit];
        walker.node = taken.next;
        renew(walker, taken.renewed);
    }

    void spend(std::uint64_t work) {
        work_ += work;
        if (work_ >= next_heartbeat_) beat();
    }
    double history_work() const { return static_cast<double>(work_ - history_start_); }

    bool toss(double probability) override;
    void beat();
    void prepare(const Job& job);
    void move_by_rules(Walker& walker, std::uint32_t exit);
    Node* try_step(Walker& walker, std::uint32_t exit);
    template <bool kBranches>
    void follow(Walker& walker);
    void follow_any(Walker& walker);
    void count_hit(const Walker& walker) { tally_.hits += std::min(1.0, walker.weight() * full_importance_); }
    void count_failure(const Walker& walker);
    void score_first_failure(const Walker& walker, std::size_t time);
    void observe(Walker& walker, std::size_t time);

    bool review(Walker& walker);
    void branch_on_clocks(Walker& walker, double wait);
    void move_and_branch(Walker& walker, std::uint32_t exit, std::vector<Toss> script);
    Walker& branch(const Walker& parent, double boost, double thinning);
    void follow_branch(Walker& walker, std::uint32_t exit, std::vector<Toss> script);
    double crowding() const;
    double cumulative_hazard(ClockId clock, double age);

    void follow_to_failure(Walker& walker);
    void follow_long_run(Walker& walker);
    bool settle(Walker& walker);
    bool forgets_start(const std::vector<double>& exposure, const std::vector<double>& recent);
    const Prospects& prospects(const Node& node, bool past_failure);

    std::unique_ptr<Rules> rules_;
    const Traits& traits_;
    Table table_;
    std::function<void()> heartbeat_;
    std::vector<unsigned> draw_costs_;
    std::vector<double> memory_lengths_;  // By clock; filled on first need.
    std::map<std::pair<State, bool>, Prospects> prospects_;

    const Job* job_ = nullptr;
    std::uint64_t campaign_ = 0;
    std::unique_ptr<Guide> guide_;
    double full_importance_ = 1;  // What the guide gives a failed state.
    std::vector<double> blind_boosts_;
    std::vector<Stop> stops_;
    Stream stream_{0, 0, 0};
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
    std::vector<std::pair<double, double>> last_hazard_;  // By clock: an age and its cumulative hazard.
};

}  // namespace firerel::simulate
