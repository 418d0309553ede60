// What the parts of one simulation share: the model, the budget and the pilot runs.
#pragma once

#include "simulate/budget.hpp"
#include "simulate/prospects.hpp"

namespace firerel::simulate {

/// A probability below this is worth a trial of the rare-event method, aimed at its own time.
inline constexpr double kRare = 0.05;

class Study : public Budget {
public:
    /// The arguments must outlive it. `subject` is from `task_subject`.
    Study(Rules& rules, const Traits& traits, GuideMaker guides, std::string subject, const Request& request,
          Control& control);

    const Rules& rules() const { return rules_; }
    const Traits& traits() const { return traits_; }
    /// From time 0.
    const Prospects& prospects();

    /// Notes that a campaign with this job enters the result.
    void adopt(const Job& job);
    /// How the histories were drawn, to end a sentence.
    std::string manner() const;

    /// Runs just long enough to tell which probabilities are rare.
    void scout(Campaign& campaign, double work);

    /// The job with a guide or with haste, tuned by pilot runs that enter no estimate; or nothing if plain
    /// histories like those of `plain` do better on `key` at the last time.
    std::optional<Campaign> for_rare(const Job& job, Brief brief, const Tally& plain, const Key& key,
                                     double work);

    /// A job with a guide, tuned likewise for the count of failures in a mission, however common they are; or
    /// without one if there is none.
    Job for_watching(double horizon, double work);

private:
    struct Pilot {
        Job job;
        Estimate estimate;
        double work;
    };

    const Tally& run_pilot(const Job& job, const Key& key, double work, std::vector<Pilot>& pilots);
    void try_branching(Job job, const Brief& brief, const Key& key, double work, std::vector<Pilot>& pilots);
    void try_haste(Job job, const Key& key, double work, std::vector<Pilot>& pilots);

    Rules& rules_;
    const Traits& traits_;
    GuideMaker guides_;
    std::optional<Prospects> prospects_;
    std::optional<Campaign> pilot_;  // The latest.
    bool has_branched_ = false;
    bool has_hastened_ = false;
};

/// Each fills in its part of the result, for the request's finite times and for the rest.
void estimate_missions(Study& study, double work, Result& result);
void estimate_first_failure(Study& study, double work, Result& result);
/// By branching. False, with nothing filled in, if plain histories are the better way.
bool estimate_mean_time(Study& study, double work, Result& result);
void estimate_long_run(Study& study, double work, Result& result);

}  // namespace firerel::simulate
