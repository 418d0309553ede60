// The mean time to failure, with branching.
//
// A history runs until it fails, or to a time L by which it has long forgotten its start. Its branches give
// N, a far steadier count of its failure than 0 or 1. With a for the time that it lasts and s for 1 if it
// outlasts L, the mean of N + s is 1, and
//
//     MTTF = mean a + m (1 - mean N - mean s) + mean s * mean b / mean c.
//
// The second term is a control variate, with any m: a long history has a large N. The third is the tail. The
// hazard is constant there, and equal to the count c over the time alive b, both in the second half of L.
// Where histories are short enough to follow to their end, L lies beyond them all and there is no tail.
#include <cmath>

#include "firerel/error.hpp"
#include "model/infinity.hpp"
#include "simulate/answers.hpp"
#include "simulate/settling.hpp"
#include "simulate/study.hpp"

namespace firerel::simulate {
namespace {

constexpr double kShortHistories = 20000;  // So many short ones fit into the work.
constexpr double kLivesBeyondAll = 200;
constexpr double kLongestLife = 15;  // Over the mean, in a campaign.
constexpr double kBranchWork = 4;    // Of a history with branches, over one without.
constexpr double kTrialHistories = 400;
constexpr double kFewestHistories = 200;  // An interval on fewer of these skewed scores covers too seldom.
constexpr double kFewSurvivors = 0.01;

const Key lasted_key{Quantity::duration};
const Key residual_key{Quantity::residual};

struct Means {
    explicit Means(const Tally& tally)
        : lasted(tally.mean(lasted_key)),
          failures(tally.mean(probability_key, 1)),
          survival(tally.mean({Quantity::survival})),
          late_failures(failures - tally.mean(probability_key, 0)),
          remaining(late_failures > 0 ? tally.mean({Quantity::lateness}) / late_failures : kInfinity) {}

    double lasted, failures, survival, late_failures;
    double remaining;  ///< The mean life after L.
};

/// The derivatives of the estimate by b, s, N and c, as `Runner::score_length` takes them.
std::vector<double> controls_for(double m, const Means& means) {
    if (means.survival == 0 || std::isinf(means.remaining)) return {0, 0, -m, 0};
    const double share = means.survival / means.late_failures;
    return {share, means.remaining - m, -m, -share * means.remaining};
}

Estimate mean_time_of(const Job& job, const Tally& tally) {
    const Means means(tally);
    const double m = -job.controls[2];
    const bool has_tail = means.survival > 0 && std::isfinite(means.remaining);
    const double tail = means.survival * (has_tail ? means.remaining : m);
    // A tail that the trial did not meet is missing from the residual, so all of it is in doubt.
    return {means.lasted + m * (1 - means.failures - means.survival) + tail,
            tally.estimate(residual_key, 0, 0).error + (job.controls[0] == 0 ? tail : 0)};
}

struct Scouted {
    double life;     ///< The mean; infinite if a history was cut off.
    double longest;  ///< The time that one history with its branches can be followed for.
};

/// From some plain histories, each of which may take `most_work`.
Scouted scout_length(Study& study, double most_work, double work) {
    Job job;
    job.span = Span::first_failure;
    job.surely_fails = study.prospects().surely_fails;
    Campaign campaign = study.begin(job);
    const double limit = campaign.job().most_work;
    campaign.limit_histories(std::min(most_work, campaign.job().most_work));
    const auto is_cut_off = [](const Tally& tally) { return tally.largest({Quantity::undecided}) > 0; };
    study.run(
        campaign,
        [&](const Tally& tally) { return is_cut_off(tally) ? 0 : 64 / static_cast<double>(tally.histories); },
        work / 100);
    const Tally& tally = campaign.tally();
    const double lasted = tally.mean(lasted_key);
    return {is_cut_off(tally) ? kInfinity : lasted,
            lasted * limit / kBranchWork * static_cast<double>(tally.histories) / tally.work};
}

bool by_branching(Study& study, double work, Result& result) {
    if (forced_sampler() == Forced::plain) return false;
    const double floor = study.work_left() - work;
    Scouted scouted = scout_length(study, std::max(work / kShortHistories, 1e5), work);
    const double settled = std::isinf(scouted.life) ? study.rules().settling_time(study.traits()) : kInfinity;
    if (std::isinf(scouted.life) && !(2 * settled <= scouted.longest))
        scouted = scout_length(study, work / 500, work);
    const double last = std::min(2 * settled, kLivesBeyondAll * scouted.life);
    if (!(last > 0 && last < kInfinity && std::min(last, kLongestLife * scouted.life) <= scouted.longest))
        return false;
    const bool has_settled = last == 2 * settled;

    Job job;
    job.span = Span::renewal;
    job.times = {last / 2, last};
    Campaign plain = study.begin(job);
    study.scout(plain, work / 4);
    const Means rough(plain.tally());
    const bool is_steady = !study.traits().has_one_way || rough.survival > 0.5;
    const Brief brief{is_steady ? rough.lasted : 1.5 * rough.lasted,
                      is_steady ? Aim::long_run : Aim::any_time};
    job.controls = {0, 0, -rough.lasted, 0};
    std::optional<Campaign> trial = study.for_rare(job, brief, plain.tally(), probability_key, work);
    if (!trial) return false;
    study.run(
        *trial, [](const Tally& tally) { return kTrialHistories / static_cast<double>(tally.histories); },
        work / 30);
    const Tally& tried = trial->tally();
    const Means means(tried);
    double m = means.remaining;
    if (means.survival < kFewSurvivors) {
        const double of_length = tried.variance(lasted_key);
        const double of_count = tried.variance(probability_key, 1);
        const double covariance =
            (of_length + rough.lasted * rough.lasted * of_count - tried.variance(residual_key)) /
            (2 * rough.lasted);
        m = covariance / of_count;
        const auto work_of = [](const Tally& tally) {
            return tally.work / static_cast<double>(tally.histories);
        };
        if (!((of_length - m * covariance) * work_of(tried) < of_length * work_of(plain.tally())))
            return false;
    }
    if (!std::isfinite(m) || (means.survival > 0 && !has_settled)) return false;

    job = trial->job();
    job.controls = controls_for(m, means);
    Campaign campaign = study.begin(job);
    const auto has_no_tail = [&](const Tally& tally) { return !has_settled && Means(tally).survival > 0; };
    const auto shortfall = [&](const Tally& tally) {
        if (has_no_tail(tally)) return 0.0;
        const Estimate estimate = mean_time_of(job, tally);
        return std::max(study.shortfall(estimate.error, estimate.value),
                        kFewestHistories / static_cast<double>(tally.histories));
    };
    const bool is_enough = study.finish(campaign, shortfall, study.work_left() - floor);
    if (has_no_tail(campaign.tally())) return false;
    result.converged = result.converged && is_enough;
    set(result.mttf, 0, mean_time_of(job, campaign.tally()));
    study.adopt(job);
    if (Means(campaign.tally()).survival > 0) result.notes.emplace_back(kSettledNote);
    return true;
}

}  // namespace

bool estimate_mean_time(Study& study, double work, Result& result) {
    try {
        return by_branching(study, work, result);
    } catch (const LimitError&) {
        return false;  // A history grew too long. Plain ones can be cut off, and say so.
    }
}

}  // namespace firerel::simulate
