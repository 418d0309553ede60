// A part with one output that is sampled. It gives probabilities at the mission's times, and no more.
#pragma once

#include <string>

#include "analysis/part_solver.hpp"
#include "analysis/sampling.hpp"
#include "plan/plan.hpp"

namespace firerel::analysis {

class SimulatedPart final : public PartSolver {
public:
    /// The part must outlive it.
    SimulatedPart(const plan::Part& part, const Request& request);

    Offer offer(Control& control) override { return {sampling_.forecast(control)}; }
    void start(Control& /*control*/) override {}
    /// Sets why the part has no Markov model, for the notes.
    void explain(std::string reason) { reason_ = std::move(reason); }
    Sampling& sampling() { return sampling_; }

    const std::vector<Outcome>& outcomes() const override { return outcomes_; }
    ErrorKind error_kind() const override { return ErrorKind::sampled; }

    Curves sketch(std::span<const double> /*points*/, Control& /*control*/) const override { return best_; }
    void fix_points(std::span<const double> points, Control& control) override;
    const Curves& best() const override { return best_; }
    Numbers error(const CurveEffect& effect, Control& control) override;
    bool improve(const CurveEffect& effect, const Numbers& allowed, Control& control) override;
    void report(Result& result, Census& census) const override;

private:
    void take(Result result);

    const plan::Part* part_;
    Sampling sampling_;
    double rtol_ = 1;  // Of the last run but the rough one.
    std::string reason_;
    std::vector<Outcome> outcomes_{{0, {}}, {1, {}}};
    Result result_;
    Curves best_;
};

/// The note for a fallback to simulation, given its cause.
std::string fallback_note(const std::string& what, const std::string& reason);

}  // namespace firerel::analysis
