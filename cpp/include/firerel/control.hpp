// What a job may use, and how its caller watches and stops it.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace firerel {

struct Resources {
    unsigned threads = 0;        ///< 0: one for each core that this process may use.
    std::size_t max_memory = 0;  ///< Bytes. 0: a safe share of what is available.
    /// Called about ten times a second on the calling thread, with the stage's name and its finished
    /// fraction (negative when unknown). Returning false makes the job throw Cancelled.
    std::function<bool(std::string_view stage, double fraction)> progress;
};

/// One job's view of its resources, with the defaults filled in. Use it from the job's own thread only.
class Control {
public:
    explicit Control(Resources resources = {});

    unsigned threads() const { return resources_.threads; }
    std::size_t max_memory() const;

    /// Reports progress, or throws Cancelled. Costs a clock reading: call it at least every 100 ms.
    void poll(std::string_view stage, double fraction = -1);

    bool fits(double bytes) const;

    /// Throws LimitError if `bytes` do not fit: "<what> would need 3 GB, over the limit of 1 GB. <advice>".
    void require(double bytes, std::string_view what, std::string_view advice) const;

private:
    mutable Resources resources_;  // The memory default is looked up on first need.
    std::chrono::steady_clock::time_point last_report_;
};

/// "1.25 GB", in powers of 1000.
std::string format_bytes(double bytes);

}  // namespace firerel
