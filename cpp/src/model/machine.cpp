#include "model/machine.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <thread>

#include "model/container.hpp"
#include "model/infinity.hpp"

#ifdef __linux__
#include <sched.h>
#endif
#ifdef _WIN32
#include <windows.h>
#else
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace firerel {
namespace {

[[maybe_unused]] constexpr double kGuessedMemory = 4e9;

[[maybe_unused]] double number_in(const char* path) {
    double value = 0;
    return std::ifstream(path) >> value ? value : kInfinity;
}

double free_in_machine(const std::string& root) {
    std::ifstream meminfo(root + "/proc/meminfo");
    double kibibytes = 0;
    for (std::string word; meminfo >> word;) {
        if (word == "MemAvailable:" && meminfo >> kibibytes) return kibibytes * 1024;
    }
#ifdef _WIN32
    MEMORYSTATUSEX status{};
    status.dwLength = sizeof status;
    return GlobalMemoryStatusEx(&status) ? static_cast<double>(status.ullAvailPhys) : kGuessedMemory;
#elif defined(_SC_PHYS_PAGES)
    return 0.5 * static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
#else
    return kGuessedMemory;
#endif
}

double free_in_address_space() {
#ifdef RLIMIT_AS
    rlimit limit{};
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
        const double pages = number_in("/proc/self/statm");
        const double used = pages < kInfinity ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : 0;
        return static_cast<double>(limit.rlim_cur) - used;
    }
#endif
    return kInfinity;
}

unsigned allowed_cores() {
#ifdef __linux__
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
    return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace

double available_memory(const std::string& root) {
    return std::min({free_in_machine(root), free_in_address_space(), free_in_container(root)});
}

unsigned usable_cores(const std::string& root) {
    static const double own_quota = cores_in_container();  // Reading it takes longer than a small solve.
    const double quota = root.empty() ? own_quota : cores_in_container(root);
    return static_cast<unsigned>(std::clamp<double>(std::ceil(quota), 1, allowed_cores()));
}

}  // namespace firerel
