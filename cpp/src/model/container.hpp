// What a Linux control group, of version 1 or 2, leaves to this process.
#pragma once

#include <string>

namespace firerel {

// Each is the least over the process's own group and the ancestors that it can see, or infinity if none sets
// a limit. Files that are missing or make no sense set none. `root` is put before every path, for tests.

/// Bytes: the limit less what is in use. Page cache that the kernel can take back is not in use.
double free_in_container(const std::string& root = "");

/// The quota of processor time, in cores.
double cores_in_container(const std::string& root = "");

}  // namespace firerel
