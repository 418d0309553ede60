// A part that is one maintained component, solved with its true laws.
#pragma once

#include "analysis/chain.hpp"
#include "analysis/part_solver.hpp"
#include "plan/plan.hpp"
#include "renewal/upkeep.hpp"

namespace firerel::analysis {

class UpkeepPart final : public PartSolver {
public:
    /// Whether the part is such a component, or one whose costs or periodic long run are wanted; and whether
    /// a Markov model would have to fit its laws, or take many steps.
    static bool serves(const plan::Part& part, const Mission& mission, bool causes);

    /// The part must outlive it.
    UpkeepPart(const plan::Part& part, Mission mission, double rtol)
        : part_(&part), mission_(std::move(mission)), rtol_(rtol) {}

    Offer offer(Control& control) override;
    void start(Control& /*control*/) override {}

    const std::vector<Outcome>& outcomes() const override { return outcomes_; }
    std::span<const std::vector<NodeId>> causes() const override { return causes_; }
    std::span<const NodeId> last_failures() const override { return last_failures_; }
    ErrorKind error_kind() const override { return ErrorKind::fitted; }

    Curves sketch(std::span<const double> points, Control& /*control*/) const override {
        return read(points, Version::best);
    }
    void fix_points(std::span<const double> points, Control& control) override;
    const Curves& best() const override { return best_; }
    Numbers error(const CurveEffect& effect, Control& control) override;
    double margin() const override { return 3; }
    bool improve(const CurveEffect& effect, const Numbers& allowed, Control& control) override;
    void report(Result& /*result*/, Census& census) const override { ++census.maintained; }

private:
    enum class Version { best, rough, hedged };
    Curves read(std::span<const double> points, Version version) const;

    const plan::Part* part_;
    Mission mission_;
    double rtol_;
    std::vector<Outcome> outcomes_{{0, {}}, {1, {0}}};
    std::vector<std::vector<NodeId>> causes_{{0}};
    std::array<NodeId, 2> last_failures_{kNone, 0};
    std::unique_ptr<renewal::Upkeep> curves_;
    std::span<const double> points_;
    Curves best_, rough_, hedged_;
};

}  // namespace firerel::analysis
