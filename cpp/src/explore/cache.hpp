// Explorations kept from one solve for the next, for models that differ only in their laws' parameters.
#pragma once

#include <map>
#include <mutex>
#include <string>

#include "explore/explorer.hpp"

namespace firerel {

class Cache {
public:
    /// Like explore::explore. A truncated exploration depends on the rates, so it is not kept.
    std::optional<explore::Exploration> explore(const System& system, const explore::Options& options,
                                                Control& control);

private:
    std::mutex mutex_;
    std::map<std::string, explore::Exploration> explorations_;
    std::size_t bytes_ = 0;
};

}  // namespace firerel
