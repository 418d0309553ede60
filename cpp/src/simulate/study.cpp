#include "simulate/study.hpp"

#include <cmath>

namespace firerel::simulate {
namespace {

constexpr double kWorkPerEffort = 5e10;
constexpr double kHistoriesInBudget = 32;  // One history may take this share of the work.
constexpr double kScoutHistories = 2000;
constexpr double kPilotHistories = 400;
constexpr int kMostPilots = 6;
constexpr double kLeastChance = 1e-280;

}  // namespace

Study::Study(Rules& rules, const Traits& traits, GuideMaker guides, const Request& request, Control& control)
    : rules_(rules),
      traits_(traits),
      guides_(std::move(guides)),
      request_(request),
      workers_(rules, traits, control),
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
    const double ratio = error / (request_.rtol * size);
    return ratio * ratio;
}

std::optional<Campaign> Study::branching(Job job, Mission mission, const Tally& plain, const Key& key,
                                         double work) {
    const auto per_history = [](double total, const Tally& tally) {
        return total / static_cast<double>(tally.histories);
    };
    mission.gain = std::max(1.0, per_history(static_cast<double>(plain.events), plain) / 8);
    job.guide = guides_(mission);
    if (!job.guide || !(job.guide->at_start() > kLeastChance)) return std::nullopt;

    // Branches that multiply from level to level waste work, and those that die out leave too few failures.
    // The boldness is moved until a history yields about as many failures as the gain.
    const double levels = std::max(3.0, -std::log(job.guide->at_start()));
    const std::size_t last = job.times.size() - 1;
    for (int attempt = 1;; ++attempt) {
        Campaign pilot = begin(job);
        const auto enough = [&](const Tally& tally) {
            return kPilotHistories /
                   std::max(static_cast<double>(tally.histories), static_cast<double>(tally.hits) / 10);
        };
        run(pilot, enough, work / 200);
        const Tally& tally = pilot.tally();
        const double yield =
            per_history(std::max(static_cast<double>(tally.hits), 0.3), tally) / mission.gain;
        const double bolder = std::clamp(job.boldness - std::log(yield) / levels, 0.3, 4.0);
        if ((yield < 0.2 || yield > 5) && attempt < kMostPilots && bolder != job.boldness) {
            job.boldness = bolder;
            continue;
        }
        const Estimate estimate = tally.estimate(key, last, 0);
        if (estimate.value == 0) {
            if (plain.largest(key) > 0) return std::nullopt;
            break;
        }
        // The work for a given error, by each method. Plain scores are at most about as large as those seen.
        const double branching_work = tally.work * std::pow(estimate.error / 2 / estimate.value, 2);
        const double score = plain.largest(key) > 0 ? plain.largest(key) / 2 : 1;
        if (per_history(plain.work, plain) * score / estimate.value < branching_work / 2) return std::nullopt;
        break;
    }
    has_branched_ = true;
    return begin(std::move(job));
}

}  // namespace firerel::simulate
