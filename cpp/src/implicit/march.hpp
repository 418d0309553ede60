// A large chain's trajectory, window after window.
#pragma once

#include <memory>
#include <span>

#include "implicit/ordered_chain.hpp"
#include "integrate/trajectory.hpp"

namespace firerel::implicit {

/// `times` are above 0, sorted, and in the chain's own unit. Null if the chain cannot be followed at all.
std::unique_ptr<integrate::Trajectory> march(const OrderedChain& chain, std::span<const double> times,
                                             double tolerance, Control& control);

}  // namespace firerel::implicit
