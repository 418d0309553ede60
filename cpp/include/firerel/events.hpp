// Many events in one solve, and the sequences of event trees.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "firerel/solve.hpp"

namespace firerel {

struct Events {
    std::vector<Series> probabilities;  ///< In the order in which they were asked for.
    bool converged = true;              ///< Whether each met rtol.
    bool simulated = false;             ///< Whether anything was sampled.
    std::vector<std::string> notes;
    std::vector<std::string> warnings;
};

/// The probability of each node at the request's times. The nodes share the solves of their parts and one
/// decision diagram. With `means_only`, each unavailability is the mean from 0 to the time. The request may
/// ask for no other figure. Throws as `solve` does.
Events solve_events(const Model& model, std::span<const NodeId> nodes, const Request& request,
                    const Resources& resources = {});

/// One way through an event tree.
struct Path {
    std::size_t sequence = 0;  ///< The number of the sequence that it leads to. They count from 0.
    std::vector<NodeId> failed, working;
    /// A probability by which the path's own is multiplied. A path that has one is taken to exclude all
    /// others.
    double factor = 1;
};

/// Each sequence's probability, given that the initiating event comes at the time: that the nodes are then as
/// one of its paths has them. The paths' nodes count as inputs of the top event, so `model.top` is not read.
/// Nor is the request's measure.
Events solve_sequences(Model model, std::span<const Path> paths, Request request,
                       const Resources& resources = {});

}  // namespace firerel
