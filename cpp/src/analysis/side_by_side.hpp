// Small jobs that each keep one thread busy.
#pragma once

#include <functional>
#include <string_view>

#include "firerel/control.hpp"

namespace firerel::analysis {

/// Calls `task(item, own)` for each item below `count` on the job's threads. Each `own` control has one
/// thread and the job's whole memory limit. The first exception stops the other tasks, and is thrown here.
void side_by_side(std::size_t count, std::string_view stage, Control& control,
                  const std::function<void(std::size_t, Control&)>& task);

}  // namespace firerel::analysis
