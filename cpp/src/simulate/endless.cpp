// Histories without a last time: to the first failure, and into the long run.
#include <cmath>

#include "simulate/runner.hpp"

namespace firerel::simulate {
namespace {

constexpr std::size_t kMostRememberedProspects = 10000;
constexpr std::uint64_t kEventsInPlaceOfProof = 10000;

}  // namespace

const Prospects& Runner::prospects(const Node& node, bool past_failure) {
    if (prospects_.size() > kMostRememberedProspects) prospects_.clear();
    const auto [entry, is_new] = prospects_.try_emplace({node.state, past_failure});
    if (is_new) {
        entry->second = past_failure ? look_past_failure(*rules_, traits_, node.state)
                                     : look_ahead(*rules_, traits_, &node.state);
        heartbeat_();
    }
    // A small search is nearly always remembered from an earlier history.
    const double work = entry->second.work;
    spend(static_cast<std::uint64_t>(work < 1e6 ? 200 + work / 100 : work));
    return entry->second;
}

void Runner::follow_to_failure(Walker& walker) {
    move(walker, kStart);
    std::uint64_t next_search = 256;
    for (std::uint64_t events = 1; !walker.node->failed; ++events) {
        spend(walker.node->cost);
        const auto [wait, clock] = walker.soonest();
        bool lasts = wait == kInfinity;
        if (events == next_search && !job_->surely_fails) {
            lasts = prospects(*walker.node, false).never_fails;
            next_search *= 16;
        }
        if (lasts) {
            scores_.add(Quantity::duration, 0, kInfinity);
            if (job_->states && wait == kInfinity)
                scores_.add(Quantity::state, 0, 1, listed_state(walker.node->state));
            return;
        }
        if (history_work() > job_->most_work) {
            scores_.add(Quantity::undecided, 0, 1);
            scores_.add(Quantity::duration, 0, walker.time);
            return;
        }
        walker.advance(wait);
        move(walker, clock);
    }
    scores_.add(Quantity::duration, 0, walker.time);
    score_first_failure(walker, 0);
}

/// The walker has come to the end of a renewal mission. See mean_time.cpp.
void Runner::score_length(const Walker& walker) {
    const double failures = scores_.so_far(Quantity::probability, 1);
    const std::array<double, 4> scores{std::max(walker.time - job_->times[0], 0.0),
                                       walker.node->failed ? 0.0 : 1.0, failures,
                                       failures - scores_.so_far(Quantity::probability, 0)};
    scores_.add(Quantity::duration, 0, walker.time);
    scores_.add(Quantity::lateness, 0, scores[0]);
    scores_.add(Quantity::survival, 0, scores[1]);
    scores_.add(
        Quantity::residual, 0,
        std::inner_product(job_->controls.begin(), job_->controls.end(), scores.begin(), walker.time));
}

/// `exposure` is how far each clock has run in all, and `recent` how far in the latest stretch.
bool Runner::forgets_start(const std::vector<double>& exposure, const std::vector<double>& recent) {
    memory_lengths_.resize(exposure.size());
    for (ClockId clock = 0; clock < exposure.size(); ++clock) {
        if (recent[clock] == 0) continue;
        if (!traits_.slow_to_forget[clock]) continue;
        if (memory_lengths_[clock] == 0) memory_lengths_[clock] = traits_.samplers[clock].memory_length();
        // A repair that is seldom needed starts afresh each time; only the time that has passed counts.
        const double passed = is_repair(clock) ? walkers_.front().time : exposure[clock];
        if (passed < kLengthsToForget * memory_lengths_[clock]) return false;
    }
    return true;
}

/// Runs in doubling stretches until the start is forgotten. False if the history has been scored instead,
/// because nothing more can change or because it took too long.
bool Runner::settle(Walker& walker) {
    std::vector<double> exposure(traits_.samplers.size());
    std::vector<double> recent(exposure.size());
    const bool ends_at_failure = rules_->stays_failed();
    bool passing = false;
    std::uint64_t next_check = 16 + 4 * traits_.processes();
    for (std::uint64_t events = 1;; ++events) {
        const Node& node = *walker.node;
        spend(node.cost + traits_.processes());
        const auto [wait, clock] = walker.soonest();
        if (wait == kInfinity || (node.failed && ends_at_failure)) {
            if (node.failed) scores_.add(Quantity::probability, 0, 1);
            if (job_->states) scores_.add(Quantity::state, 0, 1, listed_state(node.state));
            return false;
        }
        if (history_work() > job_->most_work / 4) {
            scores_.add(Quantity::undecided, 0, 1);
            return false;
        }
        if (events == next_check) {
            if (!passing && forgets_start(exposure, recent)) {
                if (!traits_.has_one_way) return true;
                const Prospects& ahead = prospects(node, true);
                if (ahead.settled || (ahead.too_large && events > kEventsInPlaceOfProof)) return true;
            }
            passing = false;
            std::ranges::fill(recent, 0);
            next_check *= 2;
        }
        walker.clocks.for_each_running(node.paces, [&, length = wait](ClockId running, double speed, double) {
            exposure[running] += speed * length;
            recent[running] += speed * length;
        });
        passing = passing || node.passing;
        const bool failed = node.failed;
        if (failed) scores_.add(Quantity::down_time, 0, wait);
        walker.advance(wait);
        move(walker, clock);
        ++tally_.events;
        if (!failed && walker.node->failed) scores_.add(Quantity::failures, 0, 1);
    }
}

void Runner::follow_long_run(Walker& walker) {
    move(walker, kStart);
    const bool goes_on = settle(walker);
    scores_.add(Quantity::duration, 0, walker.time);
    if (!goes_on) return;
    // The stretch begins at a random time, and not at an event, which would favour the states that are brief.
    const double begin = walker.time * (1.25 + 0.5 * stream_.uniform());
    for (auto next = walker.soonest(); walker.time + next.wait <= begin; next = walker.soonest()) {
        spend(walker.node->cost);
        walker.advance(next.wait);
        move(walker, next.clock);
    }
    walker.advance(begin - walker.time);
    stretch_ = 2 * begin;
    stops_.assign(1, {walker.time + stretch_, 0, 0, false});
    if (stretch_ > 0) follow_any(walker);
}

}  // namespace firerel::simulate
