// Long-run results and stiff trajectories, from linear solves with the generator.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "firerel/control.hpp"
#include "integrate/trajectory.hpp"
#include "split/sparse_generator.hpp"

namespace firerel::implicit {

struct Limit {
    std::vector<double> value;     ///< By output, as time goes to infinity.
    std::vector<double> integral;  ///< Over all time: infinite where the limit is not 0.
    double relative_error = 0;
};

Limit long_run(const split::SparseGenerator& generator, Control& control);

/// The outputs from 0 to the last of `times`, which are finite and sorted. Each output and its integral aims
/// at `tolerance` relative to itself at each of `times`, and to its size nearby between them; the trajectory
/// tells what was reached. In a large chain, an output below 1e-100 of the sum of its weights reads as 0.
/// The trajectory does not refer to the generator.
std::unique_ptr<integrate::Trajectory> stiff_trajectory(const split::SparseGenerator& generator,
                                                        std::span<const double> times, double tolerance,
                                                        Control& control);

struct Cost {
    double work;   ///< Multiply-adds.
    double bytes;  ///< Besides the generator.
};

/// A rough cost of `stiff_trajectory`. `first_time` is the first of the times above 0.
Cost stiff_cost(double cells, double entries, bool has_cycles, double fastest_rate, double first_time,
                double horizon);

}  // namespace firerel::implicit
