// Linear solves over a whole chain.
#pragma once

#include <deque>

#include "implicit/set_solver.hpp"

namespace firerel::implicit {

/// Applies shift (shift - Q)^-1, which moves mass on by an exponential time of mean 1 / shift.
class Resolvent {
public:
    Resolvent(const OrderedChain& chain, double& held_bytes, Control& control);

    /// Sets the shift, and applies the resolvent roughly to a positive x.
    void start(double shift, Vector& x);

    /// For an x not much larger in any cell than the first. Returns the error, relative to `scale`.
    double apply(Vector& x, const Vector& scale, double tolerance);

private:
    template <class SolveSet>
    void substitute(Vector& x, SolveSet solve_set);

    const OrderedChain& chain_;
    Control& control_;
    std::deque<SetSolver> solvers_;
    double shift_ = 0;
};

}  // namespace firerel::implicit
