// Linear solves over one cyclic set, by elimination or by iteration.
#pragma once

#include <memory>
#include <optional>

#include "implicit/elimination.hpp"
#include "implicit/gmres.hpp"

namespace firerel::implicit {

/// Solves (shift - Q) x = b. It eliminates where that is cheap, and tries the other way if one fails.
class SetSolver {
public:
    /// `held_bytes` is the job's running total, to which the solver adds. `reused` says that many shifts
    /// will follow, which makes elimination worth less.
    SetSolver(const CyclicSet& set, bool reused, double& held_bytes, Control& control);

    /// Sets the shift and replaces b by x, aiming at `tolerance` relative to each cell. A set that loses
    /// nothing gives a multiple of its stationary distribution. Returns the error reached.
    double start(double shift, Eigen::Ref<Vector> x, double tolerance);

    /// The same for a further b, not much larger in any cell than the first. Errors are relative to `scale`.
    double solve(Eigen::Ref<Vector> x, const Eigen::Ref<const Vector>& scale, double tolerance);

private:
    struct Iteration {
        Multilevel multilevel;
        Gmres gmres;
    };

    double iterate(Vector& x, const Vector& b, double tolerance);
    double eliminate(Vector& x, const Vector& b);
    void reserve_iteration();
    bool plan_last_resort();
    bool good_enough(double error, double tolerance) const;

    const CyclicSet& set_;
    Control& control_;
    double& held_bytes_;
    bool signed_;  // Whether any rate is negative.
    double shift_ = 0;
    double last_resort_work_;  // 0 once it has been tried.
    double signed_error_ = 0;  // Of the elimination.
    std::optional<CellElimination> elimination_;
    std::unique_ptr<Iteration> iteration_;
};

}  // namespace firerel::implicit
