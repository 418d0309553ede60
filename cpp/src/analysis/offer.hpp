// What a way of solving would cost, or why it is out of reach.
#pragma once

#include <optional>

#include "firerel/error.hpp"

namespace firerel::analysis {

/// The limit that stands in the way, if any. It is thrown only once no other way is left.
using Obstacle = std::optional<LimitError>;

struct Offer {
    double work = 0;  ///< In units of about a nanosecond of two cores.
    Obstacle obstacle{};
};

/// The earlier stages learn that a job is too large only as they go, and throw. This is where that becomes a
/// value.
template <class Task>
Obstacle obstacle_to(const Task& task) {
    try {
        task();
    } catch (const LimitError& limit) {
        return limit;
    }
    return std::nullopt;
}

}  // namespace firerel::analysis
