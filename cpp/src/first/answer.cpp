#include "first/answer.hpp"

#include <cmath>

#include "model/infinity.hpp"

namespace firerel::first {
namespace {

using simulate::Tally;

constexpr double kFewestGroups = 40;
constexpr double kFewestTrialGroups = 16;
constexpr double kDrawsForCauses = 100;  // Over rtol: a cause of a tenth of rtol is then met ten times.
constexpr double kMostExactShare = 0.8;  // Of rtol. Past it, more draws would be wasted.

class Judge {
public:
    Judge(const simulate::Budget& budget, const Reader& read, std::size_t times)
        : budget_(budget), request_(budget.request()), read_(read), times_(times) {}

    /// Whether every time meets rtol if its errors count by these factors.
    bool is_met(const Tally& tally, double sampled, double exact) const {
        for (std::size_t time = 0; time < times_; ++time) {
            const Reading reading = read_(tally, time);
            if (!(sampled * sampling_error(tally, time, reading) + exact * reading.exact_error <=
                  request_.rtol * size(tally, reading)))
                return false;
        }
        return true;
    }

    double shortfall(const Tally& tally) const {
        double worst = 0;
        for (std::size_t time = 0; time < times_; ++time) {
            const Reading reading = read_(tally, time);
            const double whole = size(tally, reading);
            const double taken = reading.exact_error / request_.rtol;
            const double room =
                taken < kMostExactShare * whole ? 0.999 * (whole - taken) : std::max(whole, taken);
            worst = std::max(worst, budget_.shortfall(sampling_error(tally, time, reading), room));
        }
        return worst;
    }

private:
    double size(const Tally& tally, const Reading& reading) const {
        return (request_.curve ? read_(tally, times_ - 1) : reading).probability.value;
    }

    double sampling_error(const Tally& tally, std::size_t time, const Reading& reading) const {
        const double own = reading.probability.error;
        return request_.causes ? std::max({own, simulate::largest_cause_error(tally, time), reading.unseen})
                               : own;
    }

    const simulate::Budget& budget_;
    const Request& request_;
    const Reader& read_;
    std::size_t times_;
};

/// The total is known better than the sum of the causes, so they are scaled to it.
void write_causes(const Tally& tally, const Reader& read, Result& result) {
    simulate::begin_causes(result);
    const Series& total = result.probability;
    for (std::size_t time = 0; time < total.value.size(); ++time)
        simulate::set_causes(result, time, tally, time, read(tally, time).unseen);
    for (std::size_t time = 0; time < total.value.size(); ++time) {
        const double drawn = tally.mean(simulate::probability_key, time);
        const double exact_error = read(tally, time).exact_error;
        simulate::for_each_share(result, [&](Series& series) {
            const double share = drawn > 0 ? std::max(series.value[time], 0.0) / drawn : 0;
            series.value[time] = share * total.value[time];
            series.error[time] =
                std::max(series.error[time] + share * exact_error, share * total.error[time]);
        });
        if (drawn == 0) result.other_causes.value[time] = total.value[time];
    }
    simulate::finish_causes(result);
}

}  // namespace

simulate::Sampled sample_by_time(simulate::Budget& budget, simulate::Campaign& campaign, const Reader& read,
                                 simulate::Slack slack, double work) {
    const Request& request = budget.request();
    const std::size_t times = campaign.job().times.size();
    const Judge judge(budget, read, times);
    const double looseness = slack.factor * slack.factor;
    const bool is_trial = slack.factor > 1;
    const auto too_few = [fewest = is_trial ? kFewestTrialGroups : kFewestGroups](const Tally& tally) {
        return fewest / static_cast<double>(tally.histories);
    };
    if (is_trial) budget.run(campaign, too_few, work);
    budget.run(
        campaign,
        [&](const Tally& tally) {
            const double for_causes =
                request.causes ? kDrawsForCauses / request.rtol / static_cast<double>(tally.samples) : 0;
            return std::max(std::max(judge.shortfall(tally), for_causes) / looseness, too_few(tally));
        },
        is_trial ? std::min(work, simulate::kTrialWork) : work);

    const Tally& tally = campaign.tally();
    Result result;
    result.simulated = true;
    result.histories = tally.samples;
    result.converged = judge.is_met(tally, 1, 1) && !is_trial;
    double so_far = 0;
    for (std::size_t time = 0; time < times; ++time) {
        const Reading reading = read(tally, time);
        result.probability.value.push_back(so_far = std::clamp(reading.probability.value, so_far, 1.0));
        result.probability.error.push_back(std::min(reading.probability.error + reading.exact_error, 1.0));
    }
    if (request.causes) write_causes(tally, read, result);
    const bool is_reachable =
        result.converged || judge.is_met(tally, 0, 1 / (kMostExactShare * slack.factor));
    const double forecast = tally.overhead + (tally.work - tally.overhead) * judge.shortfall(tally);
    return {std::move(result), is_reachable && !std::isnan(forecast) ? forecast : kInfinity};
}

void add_hazard(Result& result) {
    result.hazard = result.density;
    for (std::size_t time = 0; time < result.hazard.value.size(); ++time) {
        simulate::set(result.hazard, time,
                      simulate::ratio({result.density.value[time], result.density.error[time]},
                                      {1 - result.probability.value[time], result.probability.error[time]}));
    }
}

}  // namespace firerel::first
