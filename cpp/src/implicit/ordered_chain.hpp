// A generator in block-triangular form.
#pragma once

#include <Eigen/Core>
#include <limits>
#include <vector>

#include "firerel/control.hpp"
#include "model/infinity.hpp"
#include "split/sparse_generator.hpp"

namespace firerel::implicit {

using split::SparseRows;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Eigen::Index;

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr std::string_view kStage = "solving the chain";
inline double row_times(const SparseRows& rows, Index row, const double* x) {
    double sum = 0;
    for (std::size_t k = rows.first[row], end = rows.first[row + 1]; k < end; ++k) {
        sum += rows.value[k] * x[rows.column[k]];
    }
    return sum;
}

/// The same with no term negative.
inline double row_magnitude(const SparseRows& rows, Index row, const double* x) {
    double sum = 0;
    for (std::size_t k = rows.first[row], end = rows.first[row + 1]; k < end; ++k) {
        sum += std::abs(rows.value[k] * x[rows.column[k]]);
    }
    return sum;
}

/// Two or more cells that all lead to each other.
struct CyclicSet {
    Index first = 0;    ///< In the chain.
    SparseRows inflow;  ///< Within the set, numbered from its first cell.
    Vector exit;        ///< By cell, the rate of leaving the set.

    Index size() const { return exit.size(); }
    bool closed() const { return (exit.array() == 0).all(); }
};

/// The cells that can be reached, with each strongly connected set after those that feed it and in its
/// given order within. Time is scaled so that the fastest cell is left at rate 1.
struct OrderedChain {
    OrderedChain(const split::SparseGenerator& generator, Control& control);

    Index cells() const { return exit.size(); }

    double rate_unit = 1;  ///< The fastest rate, in the generator's time.
    SparseRows entering;   ///< By cell, the inflow from earlier sets.
    Vector exit;           ///< By cell, the rate of leaving its set.
    Vector leak;
    Vector initial;
    SparseRows outputs;
    std::vector<CyclicSet> cyclic;
    double depth = 0;         ///< The most sets on one path.
    double cyclic_depth = 0;  ///< The most cyclic sets on one path.
    double bytes = 0;         ///< Held by the chain.
};

}  // namespace firerel::implicit
