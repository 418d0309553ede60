#include "firerel/control.hpp"

#include <algorithm>
#include <array>
#include <cstdio>

#include "firerel/error.hpp"
#include "model/machine.hpp"

namespace firerel {
namespace {

constexpr double kSafeShare = 0.6;
constexpr double kAlwaysAvailable = 32e6;  // Small jobs skip the look-up, which reads several files.
constexpr unsigned kMaxThreads = 1024;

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

std::optional<LimitError> Control::refusal(double bytes, std::string_view what, Remedy other) const {
    if (fits(bytes)) return std::nullopt;
    return LimitError(std::string(what) + " would need " + format_bytes(bytes) +
                          ", over the memory limit of " + format_bytes(static_cast<double>(max_memory())) +
                          ".",
                      Remedy::more_memory | other);
}

void Control::demand(double bytes, std::string_view what, Remedy other) const {
    if (const std::optional<LimitError> refused = refusal(bytes, what, other)) throw LimitError(*refused);
}

void Control::require(double bytes, std::string_view what, std::string_view advice) const {
    if (const std::optional<LimitError> refused = refusal(bytes, what))
        throw LimitError(std::string(refused->what()) + " " + std::string(advice), Remedy::more_memory);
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
