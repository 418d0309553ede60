#include "integrate/stepper.hpp"

#include <algorithm>

#include "integrate/lane_stepper.hpp"
#include "integrate/row_stepper.hpp"
#include "integrate/tile_stepper.hpp"

namespace firerel::integrate {
namespace {

constexpr double kSmallestMeanBlock = 12;
constexpr double kFewestEntriesForLanes = 2000;

bool is_tiled(const split::SplitModel& split) {
    return split.size().cells >= kSmallestMeanBlock * std::max(split.size().blocks, 1.0);
}

}  // namespace

std::size_t chunk_count(double work, std::size_t outputs) {
    constexpr double kSmallestChunk = 4000;
    constexpr double kMostChunks = 256;
    const double count = std::min(work / (kSmallestChunk + 16 * static_cast<double>(outputs)), kMostChunks);
    return count < 4 ? 1 : static_cast<std::size_t>(count) / 4 * 4;
}

StepperCost stepper_cost(const split::SplitModel& split) {
    return is_tiled(split) ? tile_stepper_cost(split) : row_stepper_cost(split);
}

std::unique_ptr<Stepper> make_stepper(const split::SplitModel& split, const split::Readout& readout,
                                      StepWeights weights, Control& control) {
    if (is_tiled(split)) return make_tile_stepper(split, readout, weights, control);
    std::unique_ptr<Stepper> by_lanes = split.size().entries < kFewestEntriesForLanes
                                            ? nullptr
                                            : make_lane_stepper(split, readout, weights, control);
    return by_lanes ? std::move(by_lanes) : make_row_stepper(split, readout, weights, control);
}

void spread_cells(const Stepper& stepper, double* x) {
    const std::span<const std::uint32_t> places = stepper.places();
    const std::vector<double> cells(x, x + places.size());
    std::fill_n(x, places.size(), 0.0);
    for (std::size_t cell = 0; cell < places.size(); ++cell) x[places[cell]] = cells[cell];
}

void gather_cells(const Stepper& stepper, double* x) {
    std::vector<double> cells;
    for (const std::uint32_t place : stepper.places()) cells.push_back(x[place]);
    std::ranges::copy(cells, x);
}

}  // namespace firerel::integrate
