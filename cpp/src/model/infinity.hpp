#pragma once

#include <limits>

namespace firerel {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

}  // namespace firerel
