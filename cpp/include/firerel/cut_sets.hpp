// Minimal cut sets, counted without listing them.
//
// A cut set is a set of components whose failure makes the top event hold while all other components work.
// A dynamic tree gives those of its static skeleton, with a warning.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "firerel/solve.hpp"

namespace firerel {

struct CutSetRequest {
    std::optional<double> time;  ///< Without it the sets have no probability, and the smallest are listed.
    Measure measure = Measure::unreliability;  ///< Of each component.
    std::optional<std::uint32_t> max_order;    ///< Larger sets are neither counted nor listed.
    double cutoff = 0;                         ///< Nor are less probable sets. Needs a time.
    std::size_t limit = 20;                    ///< The most sets to list.
    std::vector<NodeId> omitted;               ///< Components that no set may hold.
};

struct CutSet {
    std::vector<NodeId> components;     ///< In ascending order.
    std::optional<double> probability;  ///< The product of the components' own.
};

/// Counts are in decimal, as they may pass 2^64.
struct CutSets {
    std::string count;
    /// Without a cut-off, only the first 100 orders from the lowest.
    std::map<std::uint32_t, std::string> by_order;
    std::vector<CutSet> sets;  ///< The most probable first.
    std::vector<std::string> warnings;
};

/// Throws InputError, LimitError or Cancelled.
CutSets cut_sets(const Model& model, const CutSetRequest& request, const Resources& resources = {});

}  // namespace firerel
