#include "implicit/set_solver.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

namespace firerel::implicit {
namespace {

// Elimination is chosen up to these multiply-adds for each entry, about what iteration would take.
constexpr double kWorkPerEntry = 3000;
constexpr double kReusedWorkPerEntry = 1500;
constexpr double kLastResortWork = 2e10;
constexpr double kReusedLastResortWork = 2e9;
constexpr std::size_t kMaxOrderedEntries = 2'000'000;  // Finding the order cannot be interrupted.
constexpr double kMostWork = 4e9;
constexpr double kGoodEnough = 1e-10;
constexpr double kGoodEnoughIfSigned = 1e-7;  // Fitted laws are less exact than this.
constexpr int kMaxReshapes = 12;
constexpr int kMaxRounds = 8;

}  // namespace

SetSolver::SetSolver(const CyclicSet& set, bool reused, double& held_bytes, Control& control)
    : set_(set),
      control_(control),
      held_bytes_(held_bytes),
      signed_(std::ranges::min(set.inflow.value) < 0),
      last_resort_work_(reused ? kReusedLastResortWork : kLastResortWork) {
    const auto entries = static_cast<double>(set.inflow.value.size());
    const double max_work = std::min(entries * (reused ? kReusedWorkPerEntry : kWorkPerEntry), kMostWork);
    elimination_ =
        CellElimination::plan(set, CellElimination::Pivoting::reversed, max_work, held_bytes, control);
    if (elimination_) {
        held_bytes += elimination_->bytes();
    } else {
        reserve_iteration();
    }
}

void SetSolver::reserve_iteration() {
    held_bytes_ += 40 * static_cast<double>(set_.inflow.value.size()) +
                   8.0 * (Gmres::kRestart + 20) * static_cast<double>(set_.size());
    control_.demand(held_bytes_, "Solving the chain", Remedy::simulation);
}

bool SetSolver::plan_last_resort() {
    const double max_work = std::exchange(last_resort_work_, 0);
    if (max_work == 0 || set_.inflow.value.size() > kMaxOrderedEntries) return false;
    elimination_ = CellElimination::plan(set_, CellElimination::Pivoting::minimum_degree, max_work,
                                         held_bytes_, control_);
    if (elimination_) held_bytes_ += elimination_->bytes();
    return elimination_.has_value();
}

bool SetSolver::good_enough(double error, double tolerance) const {
    return error <= std::max(10 * tolerance, signed_ ? kGoodEnoughIfSigned : kGoodEnough);
}

// With negative rates a pivot can cancel, so the error is measured by solving again with other rounding.
double SetSolver::eliminate(Vector& x, const Vector& b) {
    const auto solution = [&](double stretch) {
        Vector result = b;
        elimination_->factor(shift_, control_, stretch);
        elimination_->solve(result);
        if (signed_ && shift_ == 0 && set_.closed()) result /= result.sum();
        return result;
    };
    const Vector other = signed_ ? solution(std::numbers::sqrt2) : Vector();
    x = solution(1);
    if (!signed_) return elimination_->relative_error();
    if (!x.allFinite() || !other.allFinite()) return signed_error_ = kInfinity;
    const Vector scale = Multilevel(set_, shift_, control_)
                             .magnitude(x, shift_ == 0 && set_.closed() ? Vector::Zero(b.size()) : b);
    signed_error_ = 10 * (x - other).cwiseQuotient(scale).lpNorm<Eigen::Infinity>();
    return elimination_->relative_error() + signed_error_;
}

// The norm and the coarse chains both need the shape of the answer, so rounds go on until it holds still.
double SetSolver::iterate(Vector& x, const Vector& b, double tolerance) {
    iteration_.reset();
    iteration_ = std::make_unique<Iteration>(Iteration{{set_, shift_, control_}, {}});
    Multilevel& multilevel = iteration_->multilevel;
    const bool closed = shift_ == 0 && set_.closed();
    const Vector supply = closed ? Vector::Zero(b.size()) : b;
    x = multilevel.spread(closed ? Vector::Unit(b.size(), 0) : b);
    for (int round = 0; round < kMaxRounds; ++round) {
        Vector scale;
        for (int reshapes = 0; reshapes < kMaxReshapes; ++reshapes) {
            if (closed) x /= x.lpNorm<Eigen::Infinity>();
            const Vector old = x;
            multilevel.reshape(x, supply);
            scale = multilevel.magnitude(x, supply);
            if (((x - old).array().abs() <= 0.2 * scale.array()).all()) break;
        }
        iteration_->gmres = {};
        const Vector guess = x;
        const double error = iteration_->gmres.solve(multilevel, x, supply, scale, tolerance);
        if (!x.allFinite()) break;
        const Vector found = multilevel.magnitude(x, supply);
        const double overrated = scale.cwiseQuotient(found).maxCoeff();
        const bool settled = overrated < 3 && found.cwiseQuotient(scale).maxCoeff() < 3;
        if (settled || (round + 1 == kMaxRounds && error * overrated < 0.1)) return error * overrated;
        // Cells far below the guess are lost in the error, and may have come out with the wrong sign.
        const Vector doubt = std::min(error, 0.1) * guess;
        x = (x.array().abs() < doubt.array().abs()).select(doubt, x);
        if (!signed_ && b.minCoeff() >= 0) x = x.cwiseAbs();
    }
    return kInfinity;
}

double SetSolver::start(double shift, Eigen::Ref<Vector> x, double tolerance) {
    shift_ = shift;
    const Vector b = x;
    Vector eliminated;
    Vector iterated;
    double elimination_error = elimination_ ? eliminate(eliminated, b) : kInfinity;
    double iteration_error = kInfinity;
    if (!good_enough(elimination_error, 0)) {
        if (elimination_ && !iteration_) reserve_iteration();
        iteration_error = iterate(iterated, b, tolerance);
        if (!elimination_ && !good_enough(iteration_error, tolerance) && plan_last_resort()) {
            elimination_error = eliminate(eliminated, b);
        }
    }
    // A rough iteration that worked can be made as exact as later solves need.
    const bool eliminating = elimination_error < iteration_error && !good_enough(iteration_error, tolerance);
    if (!eliminating) elimination_.reset();
    x = eliminating ? eliminated : iterated;
    return eliminating ? elimination_error : iteration_error;
}

double SetSolver::solve(Eigen::Ref<Vector> x, const Eigen::Ref<const Vector>& scale, double tolerance) {
    if (!elimination_) {
        Vector found = Vector::Zero(x.size());
        const double error = iteration_->gmres.solve(iteration_->multilevel, found, x, scale, tolerance);
        if (signed_ || good_enough(error, tolerance) || !plan_last_resort()) {
            x = found;
            return error;
        }
        elimination_->factor(shift_, control_);
    }
    elimination_->solve(x);
    // Plain rounding is the caller's to count.
    return signed_ ? signed_error_ * x.cwiseQuotient(scale).lpNorm<Eigen::Infinity>() : 0;
}

}  // namespace firerel::implicit
