// The work that one request may spend on sampling.
#pragma once

#include "firerel/solve.hpp"
#include "simulate/campaign.hpp"

namespace firerel::simulate {

/// Of `Request::effort`, in the units of `Tally::work`.
inline constexpr double kWorkPerEffort = 2e10;

/// The most for a trial.
inline constexpr double kTrialWork = 2e8;

/// A run that stops sooner tends to stop before its rare large scores, and its interval covers too seldom.
inline constexpr double kLoosestRtol = 0.1;

/// A result, and the work that it would take to meet rtol.
struct Sampled {
    Result result;
    double forecast;
};

/// What the environment variable FIREREL_SAMPLER asks for, so that tests and benchmarks can single a method
/// out.
enum class Forced {
    nothing,
    plain,  ///< "plain": histories with all variance reduction off.
    first,  ///< "first": first failures wherever they serve, whatever they cost.
    gap,    ///< "gap": the narrowest bounding diagrams that will do, in place of an exact one.
    pairs,  ///< "pairs": the closure of a split model wherever it serves.
};
Forced forced_sampler();

/// A trial is sampled to this many times rtol, and forecasts from there.
struct Slack {
    double factor = 1;
};

/// Shares a request's work limit among its campaigns.
class Budget {
public:
    /// The request and the control must outlive it.
    Budget(Subject subject, const Request& request, Control& control);

    const Request& request() const { return request_; }
    /// The work that the whole request may take, and what is left of it.
    double budget() const { return budget_; }
    double work_left() const { return std::max(budget_ - spent_, 0.0); }
    std::size_t histories() const { return histories_; }
    /// The work that the finished campaigns would need in all to meet rtol.
    double forecast() const { return forecast_; }

    /// With random numbers that no other campaign of the request has.
    Campaign begin(Job job);
    /// Spends at most about `work` more. True if the campaign has enough histories.
    bool run(Campaign& campaign, const Campaign::Shortfall& shortfall, double work);
    /// Likewise, for a campaign whose numbers are held to rtol.
    bool finish(Campaign& campaign, const Campaign::Shortfall& shortfall, double work);

    /// For `Campaign::Shortfall`: by what factor the histories fall short of holding the error to rtol of
    /// `size`.
    double shortfall(double error, double size) const;

private:
    const Request& request_;
    Workers workers_;
    double budget_;
    double spent_ = 0;
    double forecast_ = 0;
    std::size_t histories_ = 0;
    std::uint64_t campaigns_ = 0;
};

}  // namespace firerel::simulate
