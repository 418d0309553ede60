// Counts and lists the sets of a family that pass an order and a probability cut-off.
#pragma once

#include <limits>
#include <map>
#include <optional>

#include "boolean/count.hpp"
#include "boolean/family.hpp"

namespace firerel::boolean {

/// A set's cost is the sum of its variables' costs, and falls as its probability rises.
struct Selection {
    std::vector<double> costs;  ///< By variable. Whole numbers, so that a sum does not depend on its order.
    double max_cost = std::numeric_limits<double>::infinity();
    std::optional<std::uint32_t> max_order;
};

/// Keeps the sets whose probability is `cutoff` or more, give or take 1e-9 of it. Among equally probable
/// sets, the smaller cost less.
Selection select(std::span<const Chance> variables, double cutoff, std::optional<std::uint32_t> max_order);

struct CutSetTally {
    Count total;
    std::map<std::uint32_t, Count> by_order;
};

/// Without a cut-off, `by_order` covers only this many orders from the lowest.
constexpr std::uint32_t kTalliedOrders = 100;

CutSetTally tally(const SetFamily& family, const Selection& selection, Control& control);

/// Up to `limit` sets of variables, the cheapest first.
std::vector<std::vector<std::uint32_t>> cheapest_sets(const SetFamily& family, const Selection& selection,
                                                      std::size_t limit, Control& control);

}  // namespace firerel::boolean
