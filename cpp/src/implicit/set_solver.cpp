#include "implicit/set_solver.hpp"

#include <algorithm>
#include <utility>

namespace firerel::implicit {
namespace {

// Elimination is chosen up to these multiply-adds for each entry, about what iteration would take.
constexpr double kWorkPerEntry = 3000;
constexpr double kReusedWorkPerEntry = 1500;
constexpr double kLastResortWork = 5e10;
constexpr double kReusedLastResortWork = 2e9;
constexpr std::size_t kMaxOrderedEntries = 2'000'000;  // Finding the order cannot be interrupted.
constexpr double kGoodEnough = 1e-11;
constexpr int kMaxReshapes = 12;
constexpr int kMaxRounds = 8;

}  // namespace

SetSolver::SetSolver(const CyclicSet& set, bool reused, double& held_bytes, Control& control)
    : set_(set),
      control_(control),
      held_bytes_(held_bytes),
      last_resort_work_(reused ? kReusedLastResortWork : kLastResortWork) {
    const auto entries = static_cast<double>(set.inflow.value.size());
    const double max_work = entries * (reused ? kReusedWorkPerEntry : kWorkPerEntry);
    elimination_ = Elimination::plan(set, Elimination::Order::reversed, max_work, held_bytes, control);
    held_bytes += elimination_
                      ? elimination_->bytes()
                      : 28 * entries + 8.0 * (Gmres::kRestart + 20) * static_cast<double>(set.size());
    control.require(held_bytes, "Solving the chain", kAdvice);
}

bool SetSolver::switch_to_elimination() {
    const double max_work = std::exchange(last_resort_work_, 0);
    if (max_work == 0 || set_.inflow.value.size() > kMaxOrderedEntries) return false;
    elimination_ =
        Elimination::plan(set_, Elimination::Order::minimum_degree, max_work, held_bytes_, control_);
    if (!elimination_) return false;
    iteration_.reset();
    held_bytes_ += elimination_->bytes();
    elimination_->factor(shift_, control_);
    return true;
}

// The norm and the coarse chains both need the shape of the answer, so rounds go on until it holds still.
double SetSolver::iterate(Vector& x, const Vector& b, double tolerance) {
    Multilevel& multilevel = iteration_->multilevel;
    const bool closed = shift_ == 0 && (set_.exit.array() == 0).all();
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
        if (std::ranges::min(set_.inflow.value) >= 0 && b.minCoeff() >= 0) x = x.cwiseAbs();
    }
    return kInfinity;
}

double SetSolver::start(double shift, Eigen::Ref<Vector> x, double tolerance) {
    shift_ = shift;
    if (elimination_) {
        elimination_->factor(shift, control_);
    } else {
        iteration_.reset();
        iteration_ = std::make_unique<Iteration>(Iteration{{set_, shift, control_}, {}});
        Vector found;
        const double error = iterate(found, x, tolerance);
        if (error <= std::max(10 * tolerance, kGoodEnough) || !switch_to_elimination()) {
            x = found;
            return error;
        }
    }
    elimination_->solve(x);
    return elimination_->relative_error();
}

double SetSolver::solve(Eigen::Ref<Vector> x, const Eigen::Ref<const Vector>& scale, double tolerance) {
    if (!elimination_) {
        Vector found = Vector::Zero(x.size());
        const double error = iteration_->gmres.solve(iteration_->multilevel, found, x, scale, tolerance);
        if (error <= std::max(10 * tolerance, kGoodEnough) || !switch_to_elimination()) {
            x = found;
            return error;
        }
    }
    elimination_->solve(x);
    return 0;  // Rounding is the caller's to count.
}

}  // namespace firerel::implicit
