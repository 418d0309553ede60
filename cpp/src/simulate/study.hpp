// What the parts of one simulation share: the model, the threads, the budget and the pilot runs.
#pragma once

#include "firerel/solve.hpp"
#include "simulate/campaign.hpp"
#include "simulate/prospects.hpp"

namespace firerel::simulate {

/// A probability below this is worth a trial of the rare-event method.
inline constexpr double kRare = 0.05;

class Study {
public:
    /// The arguments must outlive it. `subject` is from `task_subject`.
    Study(Rules& rules, const Traits& traits, GuideMaker guides, std::string subject, const Request& request,
          Control& control);

    const Request& request() const { return request_; }
    const Traits& traits() const { return traits_; }
    /// From time 0.
    const Prospects& prospects();

    /// The work that the whole request may take, and what is left of it.
    double budget() const { return budget_; }
    double work_left() const { return std::max(budget_ - spent_, 0.0); }
    std::size_t histories() const { return histories_; }
    bool has_branched() const { return has_branched_; }

    /// With random numbers that no other campaign of the study has.
    Campaign begin(Job job);
    /// Spends at most about `work` more. True if the campaign has enough histories.
    bool run(Campaign& campaign, const Campaign::Shortfall& shortfall, double work);
    /// Runs just long enough to tell which probabilities are rare.
    void scout(Campaign& campaign, double work);

    /// The job with a guide, tuned by pilot runs that enter no estimate; or nothing if plain histories like
    /// those of `plain` do better on `key` at the last time.
    std::optional<Campaign> branching(Job job, Mission mission, const Tally& plain, const Key& key,
                                      double work);

    /// For `Campaign::Shortfall`: by what factor the histories fall short of holding the error to rtol of
    /// `size`.
    double shortfall(double error, double size) const;

private:
    struct Pilot {
        double boldness;
        Estimate estimate;
        double work;
    };

    std::vector<Pilot> run_pilots(Job job, double gain, const Key& key, double work);

    Rules& rules_;
    const Traits& traits_;
    GuideMaker guides_;
    const Request& request_;
    Workers workers_;
    std::optional<Prospects> prospects_;
    double budget_;
    double spent_ = 0;
    std::size_t histories_ = 0;
    std::uint64_t campaigns_ = 0;
    bool has_branched_ = false;
};

/// Each fills in its part of the result, for the request's finite times and for the rest.
void estimate_missions(Study& study, double work, Result& result);
void estimate_first_failure(Study& study, double work, Result& result);
void estimate_long_run(Study& study, double work, Result& result);

}  // namespace firerel::simulate
