// A part with one output that is simulated. It gives probabilities at the mission's times, and no more.
#pragma once

#include <string>

#include "analysis/part_solver.hpp"
#include "plan/plan.hpp"

namespace firerel::analysis {

class SimulatedPart final : public PartSolver {
public:
    /// The part must outlive it. `reason` says why it has no Markov model.
    SimulatedPart(const plan::Part& part, Request request, std::string reason);

    const std::vector<Outcome>& outcomes() const override { return outcomes_; }
    const std::vector<std::vector<NodeId>>& causes() const override { return no_causes_; }
    bool is_exact() const override { return false; }

    Curves sketch(std::span<const double> /*points*/, Control& /*control*/) const override { return best_; }
    void fix_points(std::span<const double> points, Control& control) override;
    const Curves& best() const override { return best_; }
    Numbers error(const Effect& effect, Control& control) override;
    bool improve(const Effect& effect, const Numbers& allowed, Control& control) override;
    void report(Result& result) const override;

private:
    void run(Control& control);

    const plan::Part* part_;
    Request request_;
    std::string reason_;
    std::vector<Outcome> outcomes_{{0, {}}, {1, {}}};
    std::vector<std::vector<NodeId>> no_causes_;
    Result result_;
    Curves best_;
};

/// The note for a fallback to simulation, from the message of the limit that was met.
std::string fallback_note(const std::string& what, const std::string& reason);

}  // namespace firerel::analysis
