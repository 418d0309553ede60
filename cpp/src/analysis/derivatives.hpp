// The top event's probability at one time, with its derivatives by the laws of all components.
//
// The parts are solved once, and the decision diagram gives the top's gradient by their outputs and by the
// lone components. A Markov part then takes one backward solve for all its laws. The other parts are solved
// again with one number moved up and down; since they are independent, one number of each can move at once.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "firerel/solve.hpp"

namespace firerel::analysis {

/// The length of one of a component's laws, or its chance to be failed at the start.
struct Lever {
    /// The laws are in the order of a chain's processes.
    enum Kind : std::uint8_t { life, repair, defect, initial };

    NodeId component;
    Kind kind;
};

struct Derivatives {
    Result result;
    Series by_lever;  ///< By the logarithm of each.
};

/// The request has one finite time, and asks only for the probability. Nothing if the Markov method and an
/// exact diagram cannot meet it.
std::optional<Derivatives> derivatives(const Model& model, Request request, std::span<const Lever> levers,
                                       const Resources& resources);

}  // namespace firerel::analysis
