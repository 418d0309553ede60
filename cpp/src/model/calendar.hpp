// The dates of a model's dated schedules.
//
// Dates that differ only by rounding are one date. A result for a date is the one just before its actions, so
// whoever reads a curve compares `just_before` its time with the dates.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "firerel/model.hpp"

namespace firerel {

inline constexpr double kSameDate = 1e-12;  ///< Relative.
inline double just_before(double time) { return time * (1 - kSameDate); }
/// A time that is still after the date when it is read `just_before`.
inline double just_after(double date) { return date * (1 + 3 * kSameDate) + 1e-300; }

/// How many of a dated schedule's actions come before the time.
double actions_before(const Schedule& schedule, double time);

/// Throws LimitError, naming the schedule or the component, if it acts over a million times by then.
void limit_actions(const Model& model, double time);

/// The shortest time after which the dated schedules all repeat; 0 without any. Nothing if that would hold
/// over 20,000 dates.
std::optional<double> common_cycle(std::span<const Schedule> schedules);

/// With each dated schedule's first action within its first period, as from the start of a late cycle.
std::vector<Schedule> as_in_the_long_run(std::vector<Schedule> schedules);

/// Where curves jump before `end`, in order: at the dates, where a fixed repair that began on one ends, and
/// where a component that is never renewed otherwise reaches its age limit. Throws LimitError if there are
/// too many.
std::vector<double> breaks_before(const Model& model, double end, bool in_the_long_run);

struct Calendar {
    Calendar() = default;
    /// Of the dates before `end`.
    Calendar(std::span<const Schedule> schedules, double end);

    std::vector<double> dates;               ///< Increasing.
    std::vector<std::uint32_t> occasion_of;  ///< By date.
    /// The sets of schedules that act together.
    std::vector<std::vector<std::uint32_t>> occasions;
};

}  // namespace firerel
