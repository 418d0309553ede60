// How the time is cut for a plant with coupled parts.
#pragma once

#include "firerel/solve.hpp"
#include "first/tree.hpp"

namespace firerel::first {

/// Increasing times from 0. Cell i lies between entries i and i + 1.
using Cells = std::vector<double>;

/// Each holds the cells from 0 to its own end, and serves those that no earlier one has. A part's branches
/// are tuned to one end, and can miss a failure that is far rarer at an earlier time. So each era has its
/// own.
using Eras = std::vector<Cells>;

enum class Widths {
    bounded,  ///< By the narrowest law.
    growing,  ///< With the time, after the first few lives: for an integral that lies mostly in the long run.
};

/// For sorted times, of which the last is above 0. They reach a little beyond it. A curve has one era. None
/// if too many cells or eras are needed.
Eras eras_for(const Tree& tree, const Request& request, Widths widths = Widths::bounded);

/// The index of the earliest of the sorted times that branches tuned to the last of them can serve.
std::size_t first_served(const Tree& tree, std::span<const double> times);

}  // namespace firerel::first
