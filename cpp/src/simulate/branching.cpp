// The rare-event method: splitting in the manner of Villén-Altamirano's RESTART, in which only the retrials
// that succeed are ever made.
//
// Every walker follows the true laws, and scores with weight 1 / importance. Where a clock's end would
// multiply the importance by b, branches in which that clock has ended leave the walker at b - 1 times the
// clock's hazard. Each gets a threshold drawn evenly between the old and the new importance, and ends when
// its importance falls to the threshold. On average any path is then held by as many walkers as its
// importance says, whatever the guide is. There is no likelihood ratio, so no weight grows with the length of
// a history.
#include <cmath>
#include <utility>

#include "firerel/error.hpp"
#include "simulate/runner.hpp"

namespace firerel::simulate {
namespace {

constexpr double kLeastBoost = 2;  // A smaller rise waits for the next step, and saves a hazard.
constexpr double kMostBranchesPerClock = 256;
constexpr std::size_t kMostDepth = 500;

}  // namespace

/// Lowers the importance to what the state deserves, and sets the boosts. False if the walker ends.
bool Runner::review(Walker& walker) {
    const std::vector<Exit>& exits = walker.node->exits;
    const double start = guide_->at_start();
    const double boldness = job_->boldness;
    const auto importance_of = [&](double chance) {
        return std::min(boldness == 1 ? chance / start : std::pow(chance / start, boldness), 1e280);
    };
    walker.boosts.resize(exits.size());
    const double chance = guide_->chance(*walker.node, stops_[walker.stop].stage, walker.boosts);
    work_ += guide_->cost();
    blind_boosts_.resize(exits.size());
    const double blind = guide_->blind_importance(*walker.node, stops_[walker.stop].stage, blind_boosts_);
    walker.importance = std::clamp(std::max(importance_of(chance), blind), 1.0, walker.importance);
    const double blind_share = walker.importance < 1e200 ? std::min(blind / walker.importance, 1.0) : 0;
    if (walker.importance <= walker.threshold) return false;
    for (std::size_t index = 0; index < exits.size(); ++index) {
        double& boost = walker.boosts[index];
        boost = std::max(boost > start ? importance_of(boost) / walker.importance : 1,
                         blind_share * blind_boosts_[index]);
        if (boost < kLeastBoost || !traits_.samplers[exits[index].clock].has_hazard()) boost = 1;
    }
    work_ += exits.size() * (boldness == 1 ? 4 : 20);
    return true;
}

double Runner::cumulative_hazard(ClockId clock, double age) {
    auto& [known_age, level] = last_hazard_[clock];
    if (std::exchange(known_age, age) != age)
        level = traits_.samplers[clock].distribution().cumulative_hazard(age);
    return level;
}

/// By how much to thin out the branches of a history that has had more than its share of work.
double Runner::crowding() const {
    const double shares = static_cast<double>(branch_work_) / (job_->most_work / 64);
    return shares < 1 ? 1 : std::exp2(std::min(shares, 900.0));
}

void Runner::branch_on_clocks(Walker& walker, double wait) {
    // One random offset spaces the branches evenly through the clocks' hazards, which varies less than
    // Poisson.
    double gap = stream_.uniform();
    for (std::uint32_t index = 0; index < walker.boosts.size(); ++index) {
        const double boost = walker.boosts[index];
        if (boost == 1) continue;
        const Exit& exit = walker.node->exits[index];
        const Sampler& sampler = traits_.samplers[exit.clock];
        const double age = walker.readings[process_of(exit.clock)].age;
        const double level = cumulative_hazard(exit.clock, age);
        const double rise = cumulative_hazard(exit.clock, age + exit.speed * wait) - level;
        spend(sampler.hazard_cost());
        if (!(rise > 0 && rise < kInfinity)) continue;
        const double wanted = (boost - 1) * rise;
        const double count = std::min(wanted, kMostBranchesPerClock);
        // NOLINTNEXTLINE(bugprone-float-loop-counter): the fraction that is left carries over.
        for (; gap < count; gap += 1) {
            const double thinning = crowding();
            if (thinning > 1 && stream_.uniform() * thinning > 1) continue;
            const double end = sampler.distribution().age_at(level + rise * gap / count);
            work_ += sampler.hazard_cost() * (sampler.hazard_cost() > 30 ? 12 : 1);
            Walker& child = branch(walker, boost, thinning * wanted / count);
            advance(child, std::clamp((end - age) * exit.pace, 0.0, wait));
            child.time = std::min(child.time, stops_[child.stop].time);
            follow_branch(child, index, {});
        }
        gap -= count;
    }
}

/// Like `move`, but an unlikely "yes" to a draw gets a branch. The draws begin with those of `script`.
void Runner::move_and_branch(Walker& walker, std::uint32_t exit, std::vector<Toss> script) {
    if (traits_.coins == 0) {
        move(walker, exit);
        return;
    }
    const std::size_t played_back = script.size();
    tosses_ = std::move(script);
    Node* next = try_step(walker, exit);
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
            follow_branch(branch(walker, boost, thinning), exit, std::move(forced));
        }
        if (answer) walker.importance *= boost;
    }
    walker.node = next;
    for (const ClockId clock : renewed) renew(walker, clock);
}

Runner::Walker& Runner::branch(const Walker& parent, double boost, double thinning) {
    const std::size_t depth = parent.depth + 1;
    if (depth > kMostDepth) throw LimitError("The failure is too many steps away for the simulator.");
    if (depth == walkers_.size()) walkers_.emplace_back().depth = depth;
    Walker& child = walkers_[depth];
    child.node = parent.node;
    child.readings = parent.readings;
    child.time = parent.time;
    child.stop = parent.stop;
    child.importance = parent.importance * boost;
    child.threshold = parent.importance * (1 + (boost - 1) * stream_.uniform());
    child.thinning = parent.thinning * thinning;
    work_ += 30 + child.readings.size();
    return child;
}

void Runner::follow_branch(Walker& walker, std::uint32_t exit, std::vector<Toss> script) {
    const bool was_up = walker.node != nullptr && !walker.node->failed;
    const std::uint64_t others = work_ - branch_work_;
    move_and_branch(walker, exit, std::move(script));
    if (!job_->stops_at_failure && was_up && walker.node->failed) count_failure(walker);
    follow_any(walker);
    branch_work_ = work_ - others;
}

}  // namespace firerel::simulate
