#include "simulate/budget.hpp"

#include <cmath>
#include <cstdlib>

#include "model/infinity.hpp"

namespace firerel::simulate {
namespace {

constexpr double kHistoriesInBudget = 40;  // One history may take this share of the work.

}  // namespace

Forced forced_sampler() {
    const char* const given = std::getenv("FIREREL_SAMPLER");  // NOLINT(concurrency-mt-unsafe)
    const std::string_view name = given == nullptr ? "" : given;
    if (name == "pairs") return Forced::pairs;
    if (name == "gap") return Forced::gap;
    return name == "plain" ? Forced::plain : name == "first" ? Forced::first : Forced::nothing;
}

Budget::Budget(Subject subject, const Request& request, Control& control)
    : request_(request), workers_(std::move(subject), control), budget_(kWorkPerEffort * request.effort) {}

Campaign Budget::begin(Job job) {
    job.seed = request_.seed;
    job.campaign = campaigns_++;
    job.most_work = std::max(budget_ / kHistoriesInBudget, 1e7);
    return {workers_, std::move(job)};
}

bool Budget::run(Campaign& campaign, const Campaign::Shortfall& shortfall, double work) {
    const double work_before = campaign.tally().work;
    const std::uint64_t histories_before = campaign.tally().samples;
    const bool enough = campaign.run(shortfall, work_before + work);
    spent_ += campaign.tally().work - work_before;
    histories_ += campaign.tally().samples - histories_before;
    return enough;
}

bool Budget::finish(Campaign& campaign, const Campaign::Shortfall& shortfall, double work) {
    const bool enough = run(campaign, shortfall, work);
    const double factor = enough ? 1 : shortfall(campaign.tally());
    forecast_ += std::isnan(factor) ? kInfinity : campaign.tally().work * factor;
    return enough;
}

double Budget::shortfall(double error, double size) const {
    if (error == 0) return 0;
    const double ratio = error / (std::min(request_.rtol, kLoosestRtol) * size);
    return ratio * ratio;
}

}  // namespace firerel::simulate
