#include "simulate/runner.hpp"

#include <utility>

#include "firerel/error.hpp"

namespace firerel::simulate {
namespace {

constexpr std::uint64_t kWorkPerHeartbeat = 2'000'000;

}  // namespace

Runner::Runner(const Rules& rules, const Traits& traits, std::size_t table_bytes,
               std::function<void()> heartbeat)
    : rules_(rules.copy()),
      traits_(traits),
      table_(rules, table_bytes),
      heartbeat_(std::move(heartbeat)),
      walkers_(1),
      last_hazard_(traits.samplers.size()) {
    for (const Sampler& sampler : traits.samplers) draw_costs_.push_back(sampler.draw_cost());
    walkers_.front().readings.resize(traits.processes());
}

Tally Runner::run(const Job& job, Block block) {
    prepare(job);
    stream_ = Stream(job.seed, job.campaign, block.number);
    scores_.begin_block(job.times.size());
    tally_ = {};
    work_ = next_heartbeat_ = 0;
    Walker& walker = walkers_.front();
    for (std::uint64_t history = 0; history < block.histories; ++history) {
        history_start_ = work_;
        branch_work_ = 0;
        walker.node = nullptr;
        walker.time = 0;
        walker.stop = 0;
        walker.importance = 1;
        spend(20 + 100 * traits_.coins);
        if (job.span == Span::first_failure) {
            follow_to_failure(walker);
        } else if (job.span == Span::long_run) {
            follow_long_run(walker);
        } else {
            guide_ ? move_and_branch(walker, kStart, {}) : move(walker, kStart);
            follow_any(walker);
        }
        scores_.end_history();
    }
    scores_.end_block(table_, tally_);
    tally_.histories = block.histories;
    tally_.work = static_cast<double>(work_);
    return std::move(tally_);
}

void Runner::prepare(const Job& job) {
    job_ = &job;
    if (std::exchange(campaign_, job.campaign + 1) == job.campaign + 1) return;
    guide_ = job.guide ? job.guide->copy() : nullptr;
    full_importance_ = guide_ ? std::pow(guide_->at_start(), -job.boldness) : 1;
    const bool observes = !job.stops_at_failure || job.rate || job.states;
    const std::vector<double> stages = guide_ ? guide_->stages() : std::vector<double>{0};
    std::vector<double> pauses(stages.begin() + 1, stages.end());
    pauses.insert(pauses.end(), observes ? job.times.begin() : job.times.end() - 1, job.times.end());
    std::ranges::sort(pauses);
    pauses.erase(std::unique(pauses.begin(), pauses.end()), pauses.end());
    stops_.clear();
    for (const double time : pauses) {
        const auto next = std::ranges::lower_bound(job.times, time);
        const auto stage = std::lower_bound(stages.begin() + 1, stages.end(), time) - (stages.begin() + 1);
        stops_.push_back({time, static_cast<std::size_t>(next - job.times.begin()),
                          static_cast<std::size_t>(stage), observes && *next == time});
    }
}

void Runner::beat() {
    next_heartbeat_ = work_ + kWorkPerHeartbeat;
    heartbeat_();
    if (job_->span == Span::mission && history_work() > 2 * job_->most_work) {
        throw LimitError(
            "One history of this mission has too many events to simulate. Ask for a shorter time, or for the "
            "long run with --time inf, or raise --effort.");
    }
}

bool Runner::toss(double probability) {
    if (tosses_used_ == tosses_.size()) tosses_.push_back({probability, stream_.uniform() < probability});
    return tosses_[tosses_used_++].answer;
}

Node* Runner::try_step(Walker& walker, std::uint32_t exit) {
    tosses_used_ = 0;
    return table_.step(walker.node, exit, *this, walker.free_spare());
}

void Runner::move_by_rules(Walker& walker, std::uint32_t exit) {
    tosses_.clear();
    walker.node = try_step(walker, exit);
    const std::vector<ClockId>& renewed = table_.renewed();
    if (exit != kStart && (renewed.size() > 1 || !tosses_.empty()))
        work_ += 100 + 4 * walker.node->state.size();
    for (const ClockId clock : renewed) renew(walker, clock);
}

template <bool kBranches>
void Runner::follow(Walker& walker) {
    const bool stops_at_failure = job_->stops_at_failure;
    for (;;) {
        const bool failed = walker.node->failed;
        spend(walker.node->cost);
        if (failed && stops_at_failure) {
            score_first_failure(walker,
                                std::ranges::lower_bound(job_->times, walker.time) - job_->times.begin());
            return;
        }
        if (kBranches && !review(walker)) return;
        const Stop& stop = stops_[walker.stop];
        auto [wait, exit] = soonest(walker);
        const bool pauses = walker.time + wait > stop.time;
        if (pauses) wait = stop.time - walker.time;
        if constexpr (kBranches) branch_on_clocks(walker, wait);
        if (failed) {
            const double down = walker.weight() * wait;
            if (job_->span == Span::long_run) {
                scores_.add(Quantity::probability, 0, down / stretch_);
            } else if (job_->uptime) {
                scores_.add_from(Quantity::down_time, stop.next_time, down);
            }
        }
        if (job_->states && job_->span == Span::long_run)
            scores_.add(Quantity::state, 0, walker.weight() * wait / stretch_,
                        listed_state(walker.node->state));
        advance(walker, wait);
        if (pauses) {
            walker.time = stop.time;
            if (stop.observed) observe(walker, stop.next_time);
            if (++walker.stop == stops_.size()) return;
            continue;
        }
        if constexpr (kBranches) {
            walker.importance *= walker.boosts[exit];
            move_and_branch(walker, exit, {});
        } else {
            move(walker, exit);
        }
        tally_.events += walker.depth == 0 ? 1 : 0;
        if (!stops_at_failure && !failed && walker.node->failed) count_failure(walker);
    }
}

void Runner::follow_any(Walker& walker) { guide_ ? follow<true>(walker) : follow<false>(walker); }

void Runner::count_failure(const Walker& walker) {
    if (job_->span == Span::long_run) {
        scores_.add(Quantity::rate, 0, walker.weight() / stretch_);
        count_hit(walker);
    } else if (job_->uptime) {
        scores_.add_from(Quantity::failures, stops_[walker.stop].next_time, walker.weight());
        count_hit(walker);
    }
}

void Runner::score_first_failure(const Walker& walker, std::size_t time) {
    const double weight = walker.weight();
    count_hit(walker);
    scores_.add_from(Quantity::probability, time, weight);
    if (job_->states) scores_.add_from(Quantity::state, time, weight, listed_state(walker.node->state));
    std::size_t rows = 1;
    if (job_->causes) {
        const std::vector<std::uint32_t>& causes = table_.causes(*walker.node);
        for (const std::uint32_t cause : causes)
            scores_.add_from(Quantity::cause, time, weight / static_cast<double>(causes.size()), cause);
        rows += causes.size();
    }
    work_ += rows * (10 + 3 * job_->times.size());
}

void Runner::observe(Walker& walker, std::size_t time) {
    const Node& node = *walker.node;
    if (job_->states) scores_.add(Quantity::state, time, walker.weight(), listed_state(node.state));
    if (node.failed) {
        scores_.add(Quantity::probability, time, walker.weight());
        if (!job_->uptime) count_hit(walker);
    }
    if (node.failed || !job_->rate) return;
    // The rate of failing now is the sum of the hazards of the clocks whose end would be a failure.
    for (std::uint32_t index = 0; index < node.exits.size(); ++index) {
        const Exit& exit = node.exits[index];
        tosses_.clear();
        work_ += node.cost / 4;
        if (!(exit.next != nullptr ? exit.next : try_step(walker, index))->failed) continue;
        const Sampler& sampler = traits_.samplers[exit.clock];
        const double hazard = sampler.distribution().hazard(walker.readings[process_of(exit.clock)].age);
        scores_.add(Quantity::rate, time, walker.weight() * exit.speed * hazard);
        work_ += sampler.hazard_cost();
    }
}

}  // namespace firerel::simulate
