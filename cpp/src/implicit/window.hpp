// One long time step, by Arnoldi's method on the resolvent.
#pragma once

#include "implicit/propagator.hpp"
#include "implicit/resolvent.hpp"

namespace firerel::implicit {

/// The chain over a stretch of time, reduced to a few dimensions.
struct Window {
    double length = 0;
    double error = kInfinity;  ///< In any cell at any time, relative to the cell's scale.
    Propagator propagator;
    Vector start;
    Matrix outputs;          ///< From the reduced state.
    double full_length = 0;  ///< Before any halving: the propagator's unit of time.

    /// The reduced state at a time from the window's start, and its integral.
    void reduced_at(double time, Vector& state, Vector& integral) const;
};

class WindowBuilder {
public:
    static constexpr Index kMaxDimension = 36;
    static constexpr double kShiftTimesLength = 10;

    WindowBuilder(const OrderedChain& chain, Resolvent& resolvent, Control& control);

    /// The window from x, of `length` or as many halvings of it as `tolerance` needs; failing that, the one
    /// with the least error. The resolvent must have been started with kShiftTimesLength / length.
    Window build(const Vector& x, const Vector& scale, double length, double tolerance);

    /// The state at the end of the window that was built last.
    Vector end_of(const Window& window, const Vector& scale) const;

private:
    const OrderedChain& chain_;
    Resolvent& resolvent_;
    Control& control_;
    Matrix basis_;  // Orthonormal, with each cell divided by its scale.
};

}  // namespace firerel::implicit
