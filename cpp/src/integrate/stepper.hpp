// Applies a split model's generator.
#pragma once

#include <memory>
#include <span>

#include "firerel/control.hpp"
#include "split/readout.hpp"
#include "split/split_model.hpp"

namespace firerel::integrate {

/// A step sets y to identity * x + scale * Q^T x + carry * y.
struct StepWeights {
    double identity, scale;
    double carry = 0;
};

class Stepper {
public:
    virtual ~Stepper() = default;

    /// Of x and y.
    virtual std::size_t cells() const = 0;
    /// Where each cell of the split model is in x and y, whose other cells stay 0. Empty if none has moved.
    virtual std::span<const std::uint32_t> places() const { return {}; }

    /// How many cells before and after x must be readable and finite.
    virtual std::size_t margin() const = 0;

    /// The pieces of a step, which threads may share. They depend on the model alone, so sums over them in
    /// order do not depend on the number of threads.
    virtual std::size_t chunks() const = 0;

    /// Sets the chunk's cells of y, and adds its share of the readout of x to `outputs`.
    virtual void step(std::size_t chunk, const double* x, double* y, double* outputs) const = 0;
};

struct StepperCost {
    double bytes;  ///< Without the two vectors.
    double work;   ///< Of one step, in multiply-adds of a sparse matrix.
};

StepperCost stepper_cost(const split::SplitModel& split);

/// Matrix-free, unless the blocks are too small to gain from it. It keeps no reference to its arguments.
std::unique_ptr<Stepper> make_stepper(const split::SplitModel& split, const split::Readout& readout,
                                      StepWeights weights, Control& control);

/// Moves the split model's cells from the start of x to their places, and back.
void spread_cells(const Stepper& stepper, double* x);
void gather_cells(const Stepper& stepper, double* x);

/// How many chunks a step of this much work is cut into.
std::size_t chunk_count(double work, std::size_t outputs);

}  // namespace firerel::integrate
