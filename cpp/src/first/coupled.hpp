// First failures of a plant that holds small coupled parts, such as spare groups, a crew for a section or a
// common cause under repair.
//
// Stages: cut the time into cells (cells.hpp); run a trial to see how much each part matters, and which of
// its outputs are needed together; aim its branches at those (pooling.hpp); size the pools and the number of
// draws; sample groups (coupled_sampler.hpp) until rtol holds.
#pragma once

#include "first/coupled_sampler.hpp"
#include "simulate/budget.hpp"

namespace firerel::first {

class Coupled {
public:
    /// Runs the trial. The plant reaches to the end of the cells, and must outlive it.
    Coupled(const Plant& plant, Eras eras, const Request& request, Control& control);

    /// Whether the trial met a failure by each time that needs one.
    bool has_met_failures() const { return has_met_failures_; }
    /// The trial's figures: at the last time, and the later failures for each first one.
    double rough_unreliability() const { return failures_.back(); }
    double rough_repeats() const { return repeat_variance_; }

    /// The request is the trial's, but for its rtol and effort.
    simulate::Sampled estimate(const Request& request, simulate::Slack slack, Control& control) const;

private:
    /// Returns what each part's branches should be aimed at.
    std::vector<std::vector<Quarry>> run_trial(const Request& request, double pool_work, Control& control);
    GroupSizes sizes_for(const Request& request, double budget) const;
    double pool_work(const GroupSizes& sizes) const;
    bool has_met_enough(const simulate::Tally& tally, const Request& request) const;
    simulate::Campaign begin_with_enough(GroupSizes& sizes, bool may_grow, simulate::Budget& budget,
                                         Control& control) const;

    const Plant* plant_;
    Pooling pooling_;
    bool has_met_failures_ = true;
    std::vector<double> failures_;  // By time: the unreliability, roughly.
    std::vector<double> shares_;    // By era, then by part.
    double tie_variance_ = 0;       // Of a draw, relative, like the next.
    double repeat_variance_ = 0;
};

}  // namespace firerel::first
