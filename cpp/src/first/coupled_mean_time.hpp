// The mean time to a rare failure of a plant that holds small coupled parts.
//
// Stages: find the time by which every component and part has forgotten its start; estimate the unreliability
// up to twice that time (coupled.hpp); integrate the survival; and close it with the hazard of the second
// half, which is constant from then on.
#pragma once

#include "first/coupled.hpp"

namespace firerel::first {

class CoupledMeanTime {
public:
    /// Runs a trial. Null if a part may never settle, or if most systems have failed before all have.
    static std::unique_ptr<CoupledMeanTime> prepare(const Tree& tree, const Request& request,
                                                    double tolerance, Control& control);

    simulate::Sampled estimate(const Request& request, simulate::Slack slack, Control& control) const;

private:
    CoupledMeanTime() = default;
    Request by_time(const Request& request) const;

    std::vector<double> times_;  // Even steps.
    std::unique_ptr<Plant> plant_;
    std::unique_ptr<Coupled> coupled_;
};

}  // namespace firerel::first
