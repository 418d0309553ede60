#include "firerel/control.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <fstream>
#include <limits>
#include <thread>

#include "firerel/error.hpp"

#ifdef __linux__
#include <sched.h>
#endif
#if __has_include(<unistd.h>)
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace firerel {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();
constexpr double kSafeShare = 0.6;
constexpr double kAlwaysAvailable = 32e6;  // Small jobs skip the look-up, which reads several files.
constexpr unsigned kMaxThreads = 1024;

double number_in(const char* path) {
    double value = 0;
    return std::ifstream(path) >> value ? value : kUnlimited;
}

double free_in_machine() {
    std::ifstream meminfo("/proc/meminfo");
    double kibibytes = 0;
    for (std::string word; meminfo >> word;) {
        if (word == "MemAvailable:" && meminfo >> kibibytes) return kibibytes * 1024;
    }
#ifdef _SC_PHYS_PAGES
    return 0.5 * static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
#else
    return 4e9;
#endif
}

double free_in_address_space() {
#ifdef RLIMIT_AS
    rlimit limit{};
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        const double pages = number_in("/proc/self/statm");
        const double used = pages < kUnlimited ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : 0;
        return static_cast<double>(limit.rlim_cur) - used;
    }
#endif
    return kUnlimited;
}

double available_memory() {
    return std::min({free_in_machine(), free_in_address_space(), number_in("/sys/fs/cgroup/memory.max"),
                     number_in("/sys/fs/cgroup/memory/memory.limit_in_bytes")});
}

unsigned usable_cores() {
#ifdef __linux__
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
    return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace

Control::Control(Resources resources)
    : resources_(std::move(resources)),
      has_given_memory_(resources_.max_memory != 0),
      last_report_(std::chrono::steady_clock::now()) {
    resources_.threads = std::min(resources_.threads == 0 ? usable_cores() : resources_.threads, kMaxThreads);
}

std::size_t Control::max_memory() const {
    if (resources_.max_memory == 0) {
        resources_.max_memory =
            static_cast<std::size_t>(std::max(kAlwaysAvailable, kSafeShare * available_memory()));
    }
    return resources_.max_memory;
}

void Control::poll(std::string_view stage, double fraction) {
    if (!resources_.progress) return;
    const auto now = std::chrono::steady_clock::now();
    if (now - last_report_ < std::chrono::milliseconds(100)) return;
    last_report_ = now;
    if (!resources_.progress(stage, fraction)) throw Cancelled();
}

bool Control::fits(double bytes) const {
    if (resources_.max_memory == 0 && bytes <= kAlwaysAvailable) return true;
    return bytes <= static_cast<double>(max_memory());
}

void Control::require(double bytes, std::string_view what, std::string_view advice) const {
    if (fits(bytes)) return;
    throw LimitError(std::string(what) + " would need " + format_bytes(bytes) +
                     ", over the memory limit of " + format_bytes(static_cast<double>(max_memory())) + ". " +
                     std::string(advice));
}

std::string format_bytes(double bytes) {
    if (!(bytes < 1e18)) return "more than 1,000 PB";
    constexpr std::array kUnits{"B", "kB", "MB", "GB", "TB", "PB"};
    std::size_t unit = 0;
    for (; bytes >= 999.5 && unit + 1 < kUnits.size(); ++unit) bytes /= 1000;
    std::array<char, 40> text{};
    std::snprintf(text.data(), text.size(), "%.3g %s", bytes, kUnits[unit]);
    return text.data();
}

}  // namespace firerel
