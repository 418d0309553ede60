// A split model's generator as an explicit matrix.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace firerel::split {

struct SparseRows {
    std::vector<std::size_t> first{0};  ///< By row, and one past the last.
    std::vector<std::uint32_t> column;
    std::vector<double> value;

    std::size_t rows() const { return first.size() - 1; }
};

/// The system x' = inflow x - outflow * x over the cells; states that are never left have no cells, and what
/// goes to them is `leak`. Fitted laws may start with negative weights, so `initial` and the entries of
/// `inflow` that start a clock can be negative; `outflow` is then still positive, and `leak` is never
/// negative.
struct SparseGenerator {
    SparseRows inflow;            ///< Row: target cell. Column: source cell, never the row's own.
    std::vector<double> outflow;  ///< The sum of the cell's column in `inflow`, plus its leak.
    std::vector<double> leak;
    std::vector<double> initial;
    SparseRows outputs;  ///< Each row is a linear function of x to be followed: a mass or a flow.

    std::size_t cells() const { return outflow.size(); }
};

}  // namespace firerel::split
