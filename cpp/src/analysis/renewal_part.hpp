// A part that is one repaired component, solved by its renewal equations with the true laws.
#pragma once

#include "analysis/chain.hpp"
#include "analysis/part_solver.hpp"
#include "plan/plan.hpp"
#include "renewal/curves.hpp"

namespace firerel::analysis {

/// Whether the part's one output is the state of its one component, on which no rule acts.
bool is_one_component(const plan::Part& part);

class RenewalPart final : public PartSolver {
public:
    /// Whether the part is such a component, and has a law that a Markov model would have to fit.
    static bool serves(const plan::Part& part, const Mission& mission);

    /// The part must outlive it.
    RenewalPart(const plan::Part& part, const Mission& mission, double rtol);

    Offer offer(Control& control) override;
    void start(Control& /*control*/) override {}

    const std::vector<Outcome>& outcomes() const override { return outcomes_; }
    ErrorKind error_kind() const override { return ErrorKind::fitted; }

    Curves sketch(std::span<const double> points, Control& /*control*/) const override {
        return read(points, renewal::Twin::fine);
    }
    void fix_points(std::span<const double> points, Control& control) override;
    const Curves& best() const override { return best_; }
    Numbers error(const CurveEffect& effect, Control& control) override;
    double margin() const override { return 3; }
    bool improve(const CurveEffect& effect, const Numbers& allowed, Control& control) override;
    void report(Result& /*result*/, Census& census) const override { ++census.renewed; }

private:
    Curves read(std::span<const double> points, renewal::Twin twin) const;

    const Component* component_;
    Field last_field_;
    renewal::Reach reach_;
    std::vector<Outcome> outcomes_{{0, {}}, {1, {}}};
    std::unique_ptr<renewal::Renewal> curves_;
    std::span<const double> points_;
    Curves best_;
};

}  // namespace firerel::analysis
