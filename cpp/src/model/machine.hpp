// The memory and the cores that a job takes by default. `root` is put before every path that is read, for
// tests.
#pragma once

#include <string>

namespace firerel {

/// Bytes: the least that the machine, the limit on the address space and the container leave.
double available_memory(const std::string& root = "");

/// Those that the process may run on, within its container's quota, rounded up. At least 1.
unsigned usable_cores(const std::string& root = "");

}  // namespace firerel
