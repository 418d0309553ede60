#include "simulate/study.hpp"

#include <cmath>
#include <limits>

namespace firerel::simulate {
namespace {

constexpr double kWorkPerEffort = 1.5e10;
constexpr double kHistoriesInBudget = 32;  // One history may take this share of the work.
constexpr double kScoutHistories = 2000;
constexpr double kPilotHistories = 400;
constexpr std::size_t kMostPilots = 6;
/// A run that stops sooner tends to stop before its rare large scores, and its interval covers too seldom.
constexpr double kLoosestRtol = 0.1;
constexpr double kLeastChance = 1e-280;

}  // namespace

Study::Study(Rules& rules, const Traits& traits, GuideMaker guides, std::string subject,
             const Request& request, Control& control)
    : rules_(rules),
      traits_(traits),
      guides_(std::move(guides)),
      request_(request),
      workers_(rules, traits, std::move(subject), control),
      budget_(kWorkPerEffort * request.effort) {}

const Prospects& Study::prospects() {
    if (!prospects_) prospects_ = look_ahead(rules_, traits_, nullptr);
    return *prospects_;
}

Campaign Study::begin(Job job) {
    job.seed = request_.seed;
    job.campaign = campaigns_++;
    job.most_work = std::max(budget_ / kHistoriesInBudget, 1e7);
    return {workers_, std::move(job)};
}

bool Study::run(Campaign& campaign, const Campaign::Shortfall& shortfall, double work) {
    const double work_before = campaign.tally().work;
    const std::uint64_t histories_before = campaign.tally().histories;
    const bool enough = campaign.run(shortfall, work_before + work);
    spent_ += campaign.tally().work - work_before;
    histories_ += campaign.tally().histories - histories_before;
    return enough;
}

void Study::scout(Campaign& campaign, double work) {
    run(
        campaign, [](const Tally& tally) { return kScoutHistories / static_cast<double>(tally.histories); },
        work / 200);
}

double Study::shortfall(double error, double size) const {
    if (error == 0) return 0;
    const double ratio = error / (std::min(request_.rtol, kLoosestRtol) * size);
    return ratio * ratio;
}

/// Branches that multiply from level to level waste work, and those that die out leave too few failures. The
/// boldness is moved until a history yields about as many failures as the gain.
std::vector<Study::Pilot> Study::run_pilots(Job job, double gain, const Key& key, double work) {
    const double levels = std::max(3.0, -std::log(job.guide->at_start()));
    const auto shortfall = [](const Tally& tally) {
        return kPilotHistories / std::max(static_cast<double>(tally.histories), tally.hits / 10);
    };
    std::vector<Pilot> pilots;
    for (bool again = true; again && pilots.size() < kMostPilots;) {
        Campaign campaign = begin(job);
        const bool affordable = run(campaign, shortfall, work / 100);
        const Tally& tally = campaign.tally();
        pilots.push_back({job.boldness, tally.estimate(key, job.times.size() - 1, 0), tally.work});
        const double yield = std::max(tally.hits, 0.3) / static_cast<double>(tally.histories) / gain;
        const double next = std::clamp(job.boldness - std::log(yield) / levels, 0.3, 4.0);
        const bool overgrown = !affordable && tally.histories < 16 && job.boldness > 1;
        again = ((yield < 0.3 && !overgrown) || yield > 5) && next != job.boldness;
        job.boldness = next;
    }
    return pilots;
}

std::optional<Campaign> Study::branching(Job job, Mission mission, const Tally& plain, const Key& key,
                                         double work) {
    const auto histories = static_cast<double>(plain.histories);
    mission.gain = std::max(1.0, static_cast<double>(plain.events) / histories / 8);
    job.guide = guides_(mission);
    job.guided_for = mission;
    if (!job.guide || !(job.guide->at_start() > kLeastChance)) return std::nullopt;

    const std::vector<Pilot> pilots = run_pilots(job, mission.gain, key, work);
    double at_least = 0;
    for (const Pilot& pilot : pilots)
        at_least = std::max(at_least, pilot.estimate.value - pilot.estimate.error);
    double least_work = std::numeric_limits<double>::infinity();
    double value = 0;
    for (const auto& [boldness, estimate, pilot_work] : pilots) {
        // A pilot that has missed what another found only seems to be precise.
        if (estimate.value == 0 || estimate.value + 2 * estimate.error < at_least) continue;
        const double needed = pilot_work * std::pow(estimate.error / 2 / estimate.value, 2);
        if (needed > 2 * least_work) continue;  // Of two that are alike, the later is the better tuned.
        least_work = needed;
        value = estimate.value;
        job.boldness = boldness;
    }
    if (value == 0 && plain.largest(key) > 0) return std::nullopt;
    if (value > 0 && key.quantity == Quantity::probability) {
        // Both are the work for a relative variance of 1. A plain score is 1, or the share of a long stretch.
        const double score = job.span == Span::long_run && plain.hits >= 30 ? plain.largest(key) : 1;
        const double plain_work = plain.work / histories * score / value;
        if (plain_work < least_work * (value > 1e-3 ? 1.5 : 0.5)) return std::nullopt;
    }
    has_branched_ = true;
    return begin(std::move(job));
}

}  // namespace firerel::simulate
