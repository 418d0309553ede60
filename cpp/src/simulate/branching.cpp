// The rare-event method: splitting in the manner of Villén-Altamirano's RESTART, in which only the retrials
// that succeed are ever made.
//
// Every walker follows the true laws, and scores with weight 1 / importance. Where a clock's end would
// multiply the importance by b, branches in which that clock has ended leave the walker at b - 1 times the
// clock's hazard. Each gets a threshold drawn evenly between the old and the new importance, and ends when
// its importance falls to the threshold. On average any path is then held by as many walkers as its
// importance says, whatever the guide is. There is no likelihood ratio, so no weight grows with the length of
// a history.
//
// Two things keep a step cheap. Only a sample of the clocks is looked at, by a rough hazard, and each of
// those makes up for the others. And a branch that would fail at once is not made: its expected score is
// taken.
#include <cmath>
#include <utility>

#include "firerel/error.hpp"
#include "model/search.hpp"
#include "simulate/runner.hpp"

namespace firerel::simulate {
namespace {

constexpr std::size_t kFewLeads = 3;  // Not worth sampling.
constexpr double kMostBranchesPerClock = 256;
constexpr std::size_t kMostDepth = 500;

}  // namespace

const Advice& Runner::advice_for(Walker& walker) {
    Node& node = *walker.node;
    const std::size_t stage = stops_[walker.stop].stage;
    work_ += 10 + adviser_->cost(node.crowd);
    if (stage < node.advice.size() && node.advice[stage].edition == adviser_->edition())
        return node.advice[stage];
    Advice& fresh = walker.spare_advice;
    adviser_->write(node.state, node.paces, stage, fresh);
    heartbeat_();  // Its work may not have been counted.
    // All stages get their place at once, since walkers further up hold advice on this state.
    const std::size_t stages = adviser_->stages().size();
    if (!node.kept || (node.advice.size() < stages && !table_.reserve(stages * sizeof(Advice)))) return fresh;
    node.advice.resize(std::max(stages, node.advice.size()));
    if (!table_.reserve(fresh.bytes() - std::min(fresh.bytes(), node.advice[stage].bytes()))) return fresh;
    return node.advice[stage] = fresh;
}

/// By how much to thin out the branches of a history that has had more than its share of work.
double Runner::crowding() const {
    const double shares = static_cast<double>(branch_work_) / (job_->most_work / 64);
    return shares < 1 ? 1 : std::exp2(std::min(shares, 900.0));
}

void Runner::branch_on_clocks(Walker& walker, const Advice& advice, double wait) {
    const std::span<const Advice::Lead> leads = advice.leads;
    const double guided = wait / walker.importance;
    const double blind = wait * advice.blind_share(walker.importance);
    const auto looks_until = [&](const Advice::Lead& lead) {
        return guided * lead.guided_rate + blind * lead.blind_rate;
    };
    // One random offset spaces the branches evenly through the clocks' hazards, which varies less than
    // Poisson. Another does so for the looks.
    double gap = -1;
    const auto look_at = [&](const Advice::Lead& lead, double chance) {
        const double boost = advice.boost(lead, walker.importance);
        if (boost == 1 || walker.clocks.is_down(lead.process)) return;
        if (gap < 0) gap = stream_.uniform();
        branch_on_lead(walker, lead, boost, wait, 1 / chance, gap);
    };
    const double looks = looks_until(leads.back());
    if (leads.size() <= kFewLeads || !(looks < static_cast<double>(leads.size()))) {
        for (const Advice::Lead& lead : leads) look_at(lead, 1);
        return;
    }
    auto lead = leads.begin();
    // NOLINTNEXTLINE(bugprone-float-loop-counter): the fraction is the random offset.
    for (double look = stream_.uniform(); look < looks; ++lead) {
        lead = first_not(lead, leads.end(),
                         [&](const Advice::Lead& other) { return looks_until(other) <= look; });
        const double until = looks_until(*lead);
        look_at(*lead, std::min(until - (lead == leads.begin() ? 0 : looks_until(lead[-1])), 1.0));
        look += 1 + static_cast<int>(until - look);
        work_ += 20;
    }
}

/// The wait after which the life has climbed this share of the way.
double Runner::wait_until(const Advice::Lead& lead, const Climb& climb, double share, double wait) {
    const Sampler& life = traits_.samplers[2 * std::size_t{lead.process}];
    work_ += life.hazard_cost() * (life.hazard_cost() > 30 ? 12 : 1);
    return std::clamp((life.age_at(climb.level + climb.rise * share) - climb.age) / lead.speed, 0.0, wait);
}

/// Makes `scale` times the lead's due of branches. `gap` is the part of a branch until the next one.
void Runner::branch_on_lead(Walker& walker, const Advice::Lead& lead, double boost, double wait, double scale,
                            double& gap) {
    const ClockId clock = 2 * lead.process;
    const Sampler& life = traits_.samplers[clock];
    Climb climb{walker.clocks.age(lead.process), 0, 0};
    climb.level = life.cumulative_hazard(climb.age);
    climb.rise = life.cumulative_hazard(climb.age + lead.speed * wait) - climb.level;
    spend(2 * std::uint64_t{life.hazard_cost()});
    if (!(climb.rise > 0 && climb.rise < kInfinity)) return;
    const double wanted = (boost - 1) * climb.rise * scale;
    const double last_moment = std::min(walker.time + wait, stops_[walker.stop].time);

    if (lead.is_final && job_->stops_at_failure && traits_.coins == 0) {
        Node& next = *look_past(walker, clock);
        work_ += next.cost / 2;
        if (next.failed) {
            std::size_t time = first_time_from(last_moment);
            if (time > 0 && job_->times[time - 1] >= walker.time) {
                const double moment = walker.time + wait_until(lead, climb, stream_.uniform(), wait);
                time = std::max(first_time_from(std::min(moment, last_moment)),
                                first_time_from(std::nextafter(walker.time, kInfinity)));
            }
            const double weight = walker.weight() / boost;
            tally_.hits += wanted * std::min(1.0, weight * full_importance_);
            score_failure(walker, next, clock, time, wanted * weight);
            return;
        }
    }
    const double count = std::min(wanted, kMostBranchesPerClock);
    // NOLINTNEXTLINE(bugprone-float-loop-counter): the fraction that is left carries over.
    for (; gap < count; gap += 1) {
        const double thinning = crowding();
        if (thinning > 1 && stream_.uniform() * thinning > 1) continue;
        Walker& child = branch(walker, boost, thinning * wanted / count);
        child.advance(wait_until(lead, climb, gap / count, wait));
        child.time = std::min(child.time, last_moment);
        follow_branch(child, clock, {});
    }
    gap -= count;
}

/// Like `move`, but an unlikely "yes" to a draw gets a branch. The draws begin with those of `script`.
void Runner::move_and_branch(Walker& walker, ClockId clock, std::vector<Toss> script) {
    if (traits_.coins == 0) {
        move(walker, clock);
        return;
    }
    const std::size_t played_back = script.size();
    tosses_ = std::move(script);
    Node* next = try_step(walker, clock);
    const std::vector<Toss> tosses = std::exchange(tosses_, {});
    const std::vector<ClockId> renewed = table_.renewed();
    work_ += 100 + (tosses.empty() ? 0 : 10 * next->state.size());
    const double share = std::min(0.5, 2 / static_cast<double>(traits_.coins));
    for (std::size_t index = played_back; index < tosses.size(); ++index) {
        const auto [probability, answer] = tosses[index];
        const double boost = share / probability;
        if (boost < kLeastBoost) continue;
        const double thinning = crowding();
        if (stream_.uniform() * thinning < share - probability) {
            std::vector<Toss> forced(tosses.begin(), tosses.begin() + static_cast<std::ptrdiff_t>(index) + 1);
            forced.back().answer = true;
            follow_branch(branch(walker, boost, thinning), clock, std::move(forced));
        }
        if (answer) walker.importance *= boost;
    }
    arrive(walker, clock, next, renewed);
}

Runner::Walker& Runner::branch(const Walker& parent, double boost, double thinning) {
    const std::size_t depth = parent.depth + 1;
    if (depth > kMostDepth) throw LimitError("The failure is too many steps away for the simulator.");
    if (depth == walkers_.size()) walkers_.emplace_back(layout_).depth = depth;
    Walker& child = walkers_[depth];
    child.node = parent.node;
    child.clocks = parent.clocks;
    child.time = parent.time;
    child.stop = parent.stop;
    child.trace = parent.trace;
    child.importance = parent.importance * boost;
    child.threshold = parent.importance * (1 + (boost - 1) * stream_.uniform());
    child.thinning = parent.thinning * thinning;
    work_ += 50 + traits_.processes() / 2;
    return child;
}

void Runner::follow_branch(Walker& walker, ClockId clock, std::vector<Toss> script) {
    const bool was_up = walker.node != nullptr && !walker.node->failed;
    const std::uint64_t others = work_ - branch_work_;
    move_and_branch(walker, clock, std::move(script));
    if (!job_->stops_at_failure && was_up && walker.node->failed) count_failure(walker);
    follow_any(walker);
    branch_work_ = work_ - others;
}

}  // namespace firerel::simulate
