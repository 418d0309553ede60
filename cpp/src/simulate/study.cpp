#include "simulate/study.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "simulate/runner.hpp"

namespace firerel::simulate {
namespace {

constexpr double kScoutHistories = 2000;
constexpr double kPilotHistories = 400;
constexpr std::size_t kMostPilots = 6;
constexpr double kLeastChance = 1e-280;
constexpr double kEventsPerGain = 32;  // A history pays for one failure with so many events of its own.
constexpr double kEventsPerWatchedGain = 3;
constexpr double kHastenedPilotHits = 400;
/// A wrong haste gives a few huge weights, which a pilot can miss. So it must leave no more than this
/// variance, relative to the square of the mean, and be the better by far.
constexpr double kMostHastenedVariance = 10;
constexpr double kDistrustOfHaste = 2;

}  // namespace

Study::Study(Rules& rules, const Traits& traits, GuideMaker guides, std::string subject,
             const Request& request, Control& control)
    : Budget({history_runners(rules, traits), std::move(subject)}, request, control),
      rules_(rules),
      traits_(traits),
      guides_(std::move(guides)) {}

const Prospects& Study::prospects() {
    if (!prospects_) prospects_ = look_ahead(rules_, traits_, nullptr);
    return *prospects_;
}

void Study::scout(Campaign& campaign, double work) {
    run(
        campaign, [](const Tally& tally) { return kScoutHistories / static_cast<double>(tally.histories); },
        work / 200);
}

void Study::adopt(const Job& job) {
    has_branched_ = has_branched_ || job.guide;
    has_hastened_ = has_hastened_ || job.haste != 1;
}

std::string Study::manner() const {
    if (has_branched_)
        return has_hastened_ ? ", hastening and branching towards the rare failures."
                             : ", branching towards the rare failures.";
    return has_hastened_ ? ", hastening the lives that have no repair and weighting for it." : ".";
}

/// The tally lasts until the next pilot.
const Tally& Study::run_pilot(const Job& job, const Key& key, double work, std::vector<Pilot>& pilots) {
    Campaign& campaign = pilot_.emplace(begin(job));
    const auto shortfall = [&](const Tally& tally) {
        const auto histories = static_cast<double>(tally.histories);
        return job.guide ? kPilotHistories / std::max(histories, tally.hits / 10)
                         : kHastenedPilotHits / std::max(tally.hits, histories / 20);
    };
    run(campaign, shortfall, work / 100);
    const Tally& tally = campaign.tally();
    pilots.push_back({job, tally.estimate(key, job.times.size() - 1, 0), tally.work});
    return tally;
}

/// Branches that multiply from level to level waste work, and those that die out leave too few failures. The
/// boldness is moved until a history yields about as many failures as the gain.
void Study::try_branching(Job job, const Brief& brief, const Key& key, double work,
                          std::vector<Pilot>& pilots) {
    job.guide = guides_(brief);
    job.guided_for = brief;
    if (!job.guide || !(job.guide->at_start() > kLeastChance)) return;
    const double levels = std::max(3.0, -std::log(job.guide->at_start()));
    for (std::size_t count = 0; count < kMostPilots; ++count) {
        const Tally& tally = run_pilot(job, key, work, pilots);
        const double yield = std::max(tally.hits, 0.3) / static_cast<double>(tally.histories) / brief.gain;
        const double next = std::clamp(job.boldness - std::log(yield) / levels, 0.3, 4.0);
        const bool overgrown = tally.histories < 16 && tally.hits < 10 * kPilotHistories && job.boldness > 1;
        if (!((yield < 0.3 && !overgrown) || yield > 5) || next == job.boldness) return;
        job.boldness = next;
    }
}

/// The haste is moved until, in the histories that fail, as many lives end as their hazards say.
void Study::try_haste(Job job, const Key& key, double work, std::vector<Pilot>& pilots) {
    job.haste = 2;
    for (std::size_t count = 0; count < kMostPilots; ++count) {
        std::vector<Pilot> own;
        const Tally& tally = run_pilot(job, key, work, own);
        if (tally.hits < kHastenedPilotHits / 10) {
            job.haste *= 3;
            continue;
        }
        const double best = tally.mean({Quantity::failures}) / tally.mean({Quantity::duration});
        if (!(best > 1.1 && std::isfinite(best))) return;
        if (std::abs(best / std::exchange(job.haste, best) - 1) > 0.15) continue;
        const double value = own.front().estimate.value;
        if (tally.variance(key, job.times.size() - 1) > kMostHastenedVariance * value * value) return;
        own.front().work *= kDistrustOfHaste;
        pilots.push_back(std::move(own.front()));
        return;
    }
}

Job Study::for_watching(double horizon, double work) {
    Job job;
    job.times = {horizon};
    job.stops_at_failure = false;
    job.uptime = true;
    Campaign plain = begin(job);
    run(
        plain, [](const Tally& tally) { return kPilotHistories / 4 / static_cast<double>(tally.histories); },
        work / 100);
    const double events =
        static_cast<double>(plain.tally().events) / static_cast<double>(plain.tally().histories);
    std::vector<Pilot> pilots;
    try_branching(job, {horizon, Aim::any_time, std::max(1.0, events / kEventsPerWatchedGain)},
                  {Quantity::failures}, work, pilots);
    return (pilots.empty() || !pilot_ ? plain : *pilot_).job();
}

std::optional<Campaign> Study::for_rare(const Job& job, Brief brief, const Tally& plain, const Key& key,
                                        double work) {
    if (forced_sampler() == Forced::plain) return std::nullopt;
    const auto histories = static_cast<double>(plain.histories);
    brief.gain = std::max(1.0, static_cast<double>(plain.events) / histories / kEventsPerGain);
    std::vector<Pilot> pilots;
    try_branching(job, brief, key, work, pilots);
    // Haste is only for what plain histories can see: a way to fail that it favours less could else be lost.
    if (job.span == Span::mission && job.stops_at_failure && !job.rate && !traits_.may_hasten.empty() &&
        plain.largest(key) > 0)
        try_haste(job, key, work, pilots);
    if (pilots.empty()) return std::nullopt;

    double at_least = 0;
    for (const Pilot& pilot : pilots)
        at_least = std::max(at_least, pilot.estimate.value - pilot.estimate.error);
    double least_work = std::numeric_limits<double>::infinity();
    const Pilot* best = &pilots.front();
    for (const Pilot& pilot : pilots) {
        const Estimate& estimate = pilot.estimate;
        // A pilot that has missed what another found only seems to be precise.
        if (estimate.value == 0 || estimate.value + 2 * estimate.error < at_least) continue;
        const double needed = pilot.work * std::pow(estimate.error / 2 / estimate.value, 2);
        if (needed > 2 * least_work) continue;  // Of two that are alike, the later is the better tuned.
        least_work = needed;
        best = &pilot;
    }
    const double value = best->estimate.value;
    if (value == 0 && plain.largest(key) > 0) return std::nullopt;
    if (job.span == Span::renewal) return begin(best->job);
    if (value > 0 && key.quantity == Quantity::probability) {
        // Both are the work for a relative variance of 1. A plain score is 1, or the share of a long stretch.
        const double score = job.span == Span::long_run && plain.hits >= 30 ? plain.largest(key) : 1;
        const double plain_work = plain.work / histories * std::max(score / value - 1, 0.1);
        if (plain_work < least_work * (value > 1e-3 && best->job.guide ? 1.5 : 0.5)) return std::nullopt;
    }
    adopt(best->job);
    return begin(best->job);
}

}  // namespace firerel::simulate
