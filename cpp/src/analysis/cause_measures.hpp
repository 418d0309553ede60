// Causes as competing risks: a part's cause counts if it is complete while all other parts still work.
#pragma once

#include <memory>
#include <vector>

#include "analysis/measures.hpp"
#include "analysis/part_solver.hpp"
#include "plan/plan.hpp"

namespace firerel::analysis {

/// A series for each cause, then one for each component that can be the last to fail. The plan's top is an OR
/// of its lone components and its instances, and at most one of them can be failed at time 0.
class CauseMeasures final : public Measures {
public:
    /// The plan and the parts must outlive it.
    CauseMeasures(const plan::Plan& plan, std::span<const std::unique_ptr<PartSolver>> parts);

    /// The components of each, in increasing order.
    const std::vector<std::vector<NodeId>>& causes() const { return causes_; }
    const std::vector<NodeId>& last_failures() const { return last_failures_; }

    std::size_t series() const override { return causes_.size() + last_failures_.size(); }
    bool is_integral(std::size_t /*series*/) const override {
        return plan_->lone.size() + plan_->instances.size() > 1;
    }
    Estimates evaluate(const Grid& grid, std::span<const Curves* const> curves, Control& control) override;
    Numbers effect(std::size_t part, const Curves& changed) const override;

private:
    /// A lone component or a part, on its own.
    struct Risk {
        std::size_t causes, last_failures;
        std::vector<double> survival;     // By point.
        std::vector<double> probability;  // By cause and then last failure; then by point.
        std::vector<double> density;
    };

    Risk risk_of(std::size_t part, const Curves& curves) const;
    Estimates compete(const std::vector<const Risk*>& risks) const;
    std::vector<const Risk*> all_risks() const;

    const plan::Plan* plan_;
    std::span<const std::unique_ptr<PartSolver>> parts_;
    std::vector<std::vector<NodeId>> causes_;
    std::vector<NodeId> last_failures_;
    std::vector<std::vector<NodeId>> last_in_part_;  // By part, in increasing order.
    const Grid* grid_ = nullptr;
    std::vector<Risk> lone_risks_, part_risks_;
    Numbers values_;
};

}  // namespace firerel::analysis
