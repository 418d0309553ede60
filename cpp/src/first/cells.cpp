#include "first/cells.hpp"

#include <algorithm>
#include <cmath>

#include "model/distribution.hpp"
#include "model/infinity.hpp"

namespace firerel::first {
namespace {

/// Up to the first time, at an rtol of 0.001. A product of two means misses by the square of a cell's width.
constexpr double kCells = 96;
constexpr double kCellsNearStart = 3;      // In each doubling of the time, or so.
constexpr double kCellsInALaw = 12;        // In the bulk of the narrowest.
constexpr double kCellsInTheLongRun = 40;  // In the time so far.
constexpr std::size_t kMostCells = 20000;
constexpr std::size_t kMostEras = 16;
/// Of the chance that a part's component has failed: at an era's first time, beside its last.
constexpr double kLeastEarlyShare = 0.1;

std::optional<Cells> cells_for(const Model& model, const Request& request, Widths widths) {
    const std::vector<double>& times = request.times;
    const double first = request.curve ? times.back() : *std::ranges::upper_bound(times, 0.0);
    const double fineness = std::clamp(std::sqrt(1e-3 / request.rtol), 0.3, 20.0);
    double widest = kInfinity;
    double start = first / (kCells * fineness) * kCellsNearStart;
    for (const Component& component : model.components) {
        if (component.life.family == Family::never) continue;
        const Distribution life(component.life);
        const double level = life.cumulative_hazard(first);
        if (life.cdf(times.back()) > 0.01)
            widest = std::min(widest, 2 * half_width(component.life) / (kCellsInALaw * fineness));
        // Failures that crowd towards age 0, and repairs that begin then, need narrow cells there.
        if (level > 0) start = std::min(start, life.age_at(0.01 * std::min(level, 1.0)));
        if (component.initial > 0 && component.repair)
            start = std::min(start, Distribution(*component.repair).age_at(0.1));
    }
    const auto width_at = [&](double time) {
        const double bound =
            widths == Widths::growing ? std::max(widest, time / (kCellsInTheLongRun * fineness)) : widest;
        return std::min(
            {std::max(time, first) / (kCells * fineness), std::max(time, start) / kCellsNearStart, bound});
    };
    Cells cells{0};
    for (const double time : times) {
        while (cells.back() < time) {
            const double from = cells.back();
            const double left = time - from;
            const double pairs = std::ceil(left / (2 * width_at(from)));
            const double to = pairs <= 1 ? time : from + left / pairs;
            if (cells.size() > kMostCells || !(from < (from + to) / 2 && (from + to) / 2 < to))
                return std::nullopt;
            cells.insert(cells.end(), {(from + to) / 2, to});
        }
    }
    cells.push_back(2 * cells.back() - cells[cells.size() - 2]);
    return cells;
}

bool serves(const Tree& tree, double time, double end) {
    for (const CoupledPart& part : tree.parts) {
        for (const Component& component : part.system.model.components) {
            if (component.life.family == Family::never) continue;
            const Distribution life(component.life);
            if (life.cdf(time) < kLeastEarlyShare * life.cdf(end)) return false;
        }
    }
    return true;
}

}  // namespace

std::size_t first_served(const Tree& tree, std::span<const double> times) {
    std::size_t first = times.size() - 1;
    while (first > 0 && serves(tree, times[first - 1], times.back())) --first;
    return first;
}

Eras eras_for(const Tree& tree, const Request& request, Widths widths) {
    const std::optional<Cells> cells = cells_for(tree.source.model, request, widths);
    if (!cells) return {};
    Eras eras{*cells};
    for (std::span<const double> times = request.times; !request.curve;) {
        times = times.first(first_served(tree, times));
        if (times.empty() || times.back() == 0) break;
        if (eras.size() == kMostEras) return {};
        // The density at a time needs the cell after it, and cells come in pairs.
        const auto end = std::ranges::lower_bound(*cells, times.back()) - cells->begin() + 3;
        if (end < std::ssize(eras.back())) eras.emplace_back(cells->begin(), cells->begin() + end);
    }
    std::ranges::reverse(eras);
    return eras;
}

}  // namespace firerel::first
