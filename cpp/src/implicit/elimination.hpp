// Sparse Gaussian elimination with no subtraction, after Grassmann, Taksar and Heyman.
#pragma once

#include <optional>

#include "implicit/ordered_chain.hpp"

namespace firerel::implicit {

/// Solves (shift - Q) x = b over one cyclic set. Each pivot is the sum of the rates that leave its cell, so
/// every cell keeps its relative accuracy however far apart the rates are.
class CellElimination {
public:
    enum class Pivoting {
        reversed,        ///< Free to find, and good for cells numbered breadth first.
        minimum_degree,  ///< Less fill, at a price.
    };

    /// Nothing if factoring would take over `max_work` multiply-adds, or not fit beside `held_bytes`.
    static std::optional<CellElimination> plan(const CyclicSet& set, Pivoting order, double max_work,
                                               double held_bytes, Control& control);

    /// `stretch` changes the unit of time, and so nothing but the rounding.
    void factor(double shift, Control& control, double stretch = 1);

    /// Replaces b by x. A set that loses nothing gives a multiple of its stationary distribution.
    void solve(Eigen::Ref<Vector> x);

    /// Holds only if no rate is negative.
    double relative_error() const;
    double bytes() const;

private:
    CellElimination() = default;

    // All are by place in the order of elimination.
    std::vector<std::uint32_t> cell_;
    SparseRows leaving_;  // The set's rates, by source.
    SparseRows earlier_;  // By source: the rates to earlier cells, as those were eliminated.
    SparseRows later_;    // By source: the chances of moving to each later cell.
    Vector exit_, pivot_, work_;
    double stretch_ = 1;
    bool closed_ = false;
};

}  // namespace firerel::implicit
