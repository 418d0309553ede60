// What a job may use, and how its caller watches and stops it.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "firerel/error.hpp"

namespace firerel {

/// Keeps explored states from one solve for the next, where only the laws' parameters differ. Several solves
/// may share one at once.
class Cache;
std::shared_ptr<Cache> make_cache();

/// Has `run_task` called on each task, in any process of the same version, and returns the answers in order.
using Scatter = std::function<std::vector<std::string>(const std::vector<std::string>& tasks)>;

struct Resources {
    unsigned threads = 0;        ///< 0: one for each core that this process may use.
    std::size_t max_memory = 0;  ///< Bytes. 0: a safe share of what is available.
    /// Called about ten times a second on the calling thread, with the stage's name and its finished
    /// fraction (negative when unknown). Returning false makes the job throw Cancelled.
    std::function<bool(std::string_view stage, double fraction)> progress{};
    std::shared_ptr<Cache> cache{};
    Scatter scatter{};  ///< If set, a simulation sends its larger rounds through it. The result is the same.
};

/// One job's view of its resources, with the defaults filled in. Use it from the job's own thread only.
class Control {
public:
    explicit Control(Resources resources = {});

    unsigned threads() const { return resources_.threads; }
    std::size_t max_memory() const;
    /// Whether the caller set it.
    bool has_given_memory() const { return has_given_memory_; }
    const std::shared_ptr<Cache>& cache() const { return resources_.cache; }
    const Scatter& scatter() const { return resources_.scatter; }

    /// Reports progress, or throws Cancelled. Costs a clock reading: call it at least every 100 ms.
    void poll(std::string_view stage, double fraction = -1);

    bool fits(double bytes) const;

    /// If `bytes` do not fit: "<what> would need 3 GB, over the memory limit of 1 GB." It suggests more
    /// memory, and the `other` remedies.
    std::optional<LimitError> refusal(double bytes, std::string_view what, Remedy other = Remedy::none) const;
    /// Throws that refusal.
    void demand(double bytes, std::string_view what, Remedy other = Remedy::none) const;
    /// Likewise, with the caller's own advice at the end of the message.
    void require(double bytes, std::string_view what, std::string_view advice) const;

private:
    mutable Resources resources_;  // The memory default is looked up on first need.
    bool has_given_memory_;
    std::chrono::steady_clock::time_point last_report_;
};

/// "1.25 GB", in powers of 1000.
std::string format_bytes(double bytes);

}  // namespace firerel
