// Arithmetic on a result's series, with their errors.
#pragma once

#include <functional>
#include <span>

#include "firerel/solve.hpp"

namespace firerel::analysis {

/// The error covers any pair of values within the two errors.
Series quotient(Series top, const Series& bottom);

/// Whether each number, or for a curve the largest, is known to the request's rtol. An undefined one is.
bool meets(const Series& series, const Request& request);

/// From the long run's unavailability, availability and failure frequency.
Uptime long_run_uptime(const Series& down, const Series& up, const Series& frequency);

/// Each once.
std::vector<double> sorted_times(const Request& request);
/// Turns a series at the sorted times into one at those that were asked for. An empty one stays empty.
void unsort(Series& series, std::span<const double> sorted, std::span<const double> asked);

/// Those that are by time, always in the same order.
void for_each_series(Result& result, const std::function<void(Series&)>& visit);

/// Adds the sizes, notes and warnings of another job that went into the result.
void add_work_of(const Result& other, Result& result);
/// Also appends its times. Neither has causes or states.
void append_times(Result later, Result& result);

}  // namespace firerel::analysis
