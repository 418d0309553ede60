#include "implicit/resolvent.hpp"

#include <algorithm>

namespace firerel::implicit {

Resolvent::Resolvent(const OrderedChain& chain, double& held_bytes, Control& control)
    : chain_(chain), control_(control) {
    for (const CyclicSet& set : chain.cyclic) {
        control.poll(kStage);
        solvers_.emplace_back(set, true, held_bytes, control);
    }
}

template <class SolveSet>
void Resolvent::substitute(Vector& x, SolveSet solve_set) {
    std::size_t next = 0;
    for (Index cell = 0; cell < x.size(); ++cell) {
        if (cell % 4096 == 0) control_.poll(kStage);
        x[cell] = shift_ * x[cell] + row_times(chain_.entering, cell, x.data());
        if (next == solvers_.size() || cell < chain_.cyclic[next].first) {
            x[cell] /= shift_ + chain_.exit[cell];
        } else if (const CyclicSet& set = chain_.cyclic[next]; cell + 1 == set.first + set.size()) {
            solve_set(solvers_[next++], Eigen::seqN(set.first, set.size()));
        }
    }
}

void Resolvent::start(double shift, Vector& x) {
    constexpr double kRough = 0.05;
    shift_ = shift;
    substitute(x, [&](SetSolver& solver, auto cells) { solver.start(shift, x(cells), kRough); });
}

double Resolvent::apply(Vector& x, const Vector& scale, double tolerance) {
    double worst = 0;
    substitute(x, [&](SetSolver& solver, auto cells) {
        worst = std::max(worst, solver.solve(x(cells), scale(cells), tolerance / chain_.cyclic_depth));
    });
    return worst * chain_.cyclic_depth;
}

}  // namespace firerel::implicit
