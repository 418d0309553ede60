#include "integrate/tile_recipe.hpp"

#include <algorithm>
#include <tuple>

#include "firerel/error.hpp"

namespace firerel::integrate {
namespace {

using split::Factor;
using split::Role;

constexpr double kLargestTile = 400;  // With its bands and neighbours it fits the first-level cache.
constexpr double kSmallestTile = 24;
constexpr double kLargestWholeBlock = 2000;  // A block of two long rows gains more from being one tile.
constexpr const char* kTooManyCells = "One state has over four billion equations.";

void extend(std::vector<Run>& runs, const split::KroneckerEntry& entry) {
    if (entry.source >= kNone) throw LimitError(kTooManyCells, Remedy::simulation);
    const auto target = static_cast<std::uint32_t>(entry.target);
    const auto source = static_cast<std::uint32_t>(entry.source);
    if (!runs.empty() && runs.back().value == entry.value && target > runs.back().target &&
        source >= runs.back().source) {
        Run& run = runs.back();
        if (run.count == 1)
            std::tie(run.target_step, run.source_step) = std::pair(target - run.target, source - run.source);
        if (target == run.target + run.count * run.target_step &&
            source == run.source + run.count * run.source_step) {
            ++run.count;
            return;
        }
    }
    runs.push_back({entry.value, target, source, 1, 0, 0});
}

}  // namespace

Tiling tiling(const split::SplitModel& split, StateId state) {
    const std::span<const ProcessId> axes = split.axes(state);
    if (axes.size() == 2 && split.block_cells(state) <= kLargestWholeBlock)
        return {0, split.block_cells(state)};
    Tiling result{axes.size(), 1};
    for (; result.outer_axes > 0; --result.outer_axes) {
        const double wider =
            result.cells * static_cast<double>(split.law(axes[result.outer_axes - 1]).size());
        if (wider > kLargestTile && wider > result.cells && result.cells >= kSmallestTile) break;
        result.cells = wider;
    }
    return result;
}

const double* TileTables::scaled_vector(std::vector<double> values, double& scale) {
    const double largest = *std::ranges::max_element(values);
    for (double& value : values) value /= largest;
    scale *= largest;
    return vector(std::move(values));
}

const double* TileTables::vector(std::vector<double> values) {
    const std::size_t size = values.size();
    const auto [entry, is_new] = vectors_.try_emplace(std::move(values), size, 0);
    if (is_new) std::ranges::copy(entry->first, entry->second.data());
    return entry->second.data();
}

const Pattern* TileTables::pattern(const split::SplitModel& split, std::span<const Factor> factors) {
    std::size_t length = 1;
    while (!factors.empty() && factors.back().role == Role::kept && factors.back().source_stride == length) {
        length *= split.law(factors.back().process).size();
        factors = factors.first(factors.size() - 1);
    }
    if (factors.empty()) return nullptr;
    const auto [entry, is_new] = patterns_.try_emplace({factors.begin(), factors.end()});
    auto& [pattern, runs] = entry->second;
    if (is_new) {
        // With the kept axes varying fastest, neighbouring entries have one value and even steps.
        std::vector<Factor> ordered(factors.begin(), factors.end());
        std::ranges::stable_partition(ordered,
                                      [](const Factor& factor) { return factor.role != Role::kept; });
        std::vector<split::KroneckerEntry> entries;
        split.expand(ordered, entries);
        for (const split::KroneckerEntry& next : entries) extend(runs, next);
        pattern = {runs.data(), static_cast<std::uint32_t>(runs.size()), static_cast<std::uint32_t>(length)};
    }
    return &pattern;
}

const Shape* TileTables::shape(const double* outflow, std::vector<Band> bands, std::size_t cells) {
    auto& [shape, kept] = shapes_.emplace_back(Shape{}, std::move(bands));
    shape = {outflow, kept.data(), static_cast<std::uint32_t>(kept.size()),
             static_cast<std::uint32_t>(cells)};
    return &shape;
}

TileRecipe::TileRecipe(const split::SplitModel& split, const split::Readout& readout, StateId state,
                       StepWeights weights, TileTables& tables)
    : split_(&split),
      state_(state),
      weights_(weights),
      cells_(static_cast<std::size_t>(tiling(split, state).cells)),
      keep_(weights.identity) {
    for (const ProcessId process : split.axes(state).first(tiling(split, state).outer_axes)) {
        outer_.push_back({&split.law(process), split.stride(state, process)});
    }
    if (tiles() >= kNone) throw LimitError(kTooManyCells, Remedy::simulation);
    add_clocks(tables);
    add_readings(readout, tables);
}

void TileRecipe::add_clocks(TileTables& tables) {
    std::vector<double> outflow(cells_);
    std::vector<Band> bands;
    ProcessId last = kNone;
    for (const Event& event : split_->model().events_from(state_)) {
        if (std::exchange(last, event.process) == event.process) continue;
        const phase::PhaseLaw& law = split_->law(event.process);
        const double pace = event.speed * weights_.scale;
        if (const auto outer = std::ranges::find(outer_axes(), event.process); outer != outer_axes().end()) {
            outer_[outer - outer_axes().begin()].pace = pace;
            continue;
        }
        const std::size_t stride = split_->stride(state_, event.process);
        const double least = *std::ranges::min_element(law.outflow);
        keep_ -= pace * least;
        if (law.size() == 1) continue;
        std::map<std::ptrdiff_t, std::vector<double>> by_shift;
        for (std::size_t base = 0; base < cells_; base += stride * law.size()) {
            for (std::size_t phase = 0; phase < law.size(); ++phase) {
                for (double& cell : std::span(outflow).subspan(base + phase * stride, stride))
                    cell += pace * (law.outflow[phase] - least);
            }
            for (const phase::Move& move : law.moves) {
                std::vector<double>& band =
                    by_shift[(std::ptrdiff_t{move.from} - move.to) * static_cast<std::ptrdiff_t>(stride)];
                band.resize(cells_);
                std::fill_n(&band[base + move.to * stride], stride, move.rate);
            }
        }
        for (auto& [shift, rates] : by_shift) {
            Band& band = bands.emplace_back(Band{pace, shift, nullptr});
            band.weights = tables.scaled_vector(std::move(rates), band.scale);
        }
    }
    const bool is_even = std::ranges::max(outflow) == 0;
    shape_ = tables.shape(is_even ? nullptr : tables.vector(std::move(outflow)), std::move(bands), cells_);
}

void TileRecipe::add_readings(const split::Readout& readout, TileTables& tables) {
    if (readout.mass_output(state_) == kNone) return;
    readings_.push_back({readout.mass_output(state_), 1});
    std::map<std::uint32_t, std::vector<const Event*>> counted;
    for (const Event& event : split_->model().events_from(state_)) {
        for (const std::uint32_t output : readout.flow_outputs(state_, event.target)) {
            if (output != kNone) counted[output].push_back(&event);
        }
    }
    for (const auto& [output, events] : counted) {
        Gauge& reading = readings_.emplace_back(Gauge{output});
        std::vector<double> inner;
        for (const Event* event : events) {
            const std::vector<double>& exit = split_->law(event->process).exit;
            const double speed = event->speed * event->weight;
            if (exit.size() == 1) {
                reading.constant += speed * exit.front();
            } else if (const auto outer = std::ranges::find(outer_axes(), event->process);
                       outer != outer_axes().end()) {
                reading.outer_exits.emplace_back(outer - outer_axes().begin(), speed);
            } else {
                inner.resize(cells_);
                const std::size_t stride = split_->stride(state_, event->process);
                for (std::size_t first = 0, phase = 0; first < cells_; first += stride) {
                    for (double& cell : std::span(inner).subspan(first, stride)) cell += speed * exit[phase];
                    if (++phase == exit.size()) phase = 0;
                }
            }
        }
        if (!inner.empty()) reading.inner_exits = tables.scaled_vector(std::move(inner), reading.inner_scale);
    }
}

void TileRecipe::add_arrival(StateId source, const Event& event, TileTables& tables) {
    std::vector<Factor> factors;
    Arrival& arrival = arrivals_.emplace_back();
    arrival.scale = weights_.scale * split_->factors(source, event, factors);
    arrival.source = split_->offset(source);
    const auto outer =
        std::ranges::find_if(factors, [](const Factor& factor) { return factor.target_stride != 0; });
    const auto inner = std::find_if(outer, factors.end(),
                                    [this](const Factor& factor) { return factor.target_stride < cells_; });
    split_->expand({factors.begin(), outer}, arrival.summed);
    arrival.pattern = tables.pattern(*split_, {inner, factors.end()});
    for (const ProcessId process : outer_axes()) {
        const auto factor = std::ranges::find(outer, inner, process, &Factor::process);
        arrival.strides.push_back(factor == inner ? 0 : factor->source_stride);
    }
}

void TileRecipe::locate(std::size_t tile, std::vector<std::size_t>& phases) const {
    phases.resize(outer_.size());
    for (std::size_t axis = outer_.size(); axis-- > 0; tile /= outer_[axis].law->size())
        phases[axis] = tile % outer_[axis].law->size();
}

void TileRecipe::emit(std::size_t index, std::span<const std::size_t> phases, TileProgram& program) const {
    Tile tile{keep_, split_->offset(state_) + index * cells_, shape_, 0, 0, 0};
    const auto add_dense = [&](double scale, std::size_t source) {
        program.dense.push_back({scale, source});
        ++tile.dense_terms;
    };
    const auto add_probe = [&](double scale, const double* weights, std::size_t output) {
        program.probes.push_back({scale, weights, output});
        ++tile.probes;
    };
    for (std::size_t axis = 0; axis < outer_.size(); ++axis) {
        const auto& [law, stride, pace] = outer_[axis];
        if (pace == 0) continue;
        tile.keep -= pace * law->outflow[phases[axis]];
        for (const phase::Move& move : std::ranges::equal_range(
                 law->moves, phases[axis], {}, [](const phase::Move& m) { return std::size_t{m.to}; })) {
            add_dense(pace * move.rate, tile.offset + move.from * stride - move.to * stride);
        }
    }
    for (const Arrival& arrival : arrivals_) {
        double scale = arrival.scale;
        std::size_t source = arrival.source;
        for (std::size_t axis = 0; axis < outer_.size(); ++axis) {
            if (arrival.strides[axis] == 0) scale *= outer_[axis].law->start[phases[axis]];
            source += phases[axis] * arrival.strides[axis];
        }
        if (scale == 0) continue;
        for (const split::KroneckerEntry& entry : arrival.summed) {
            if (arrival.pattern == nullptr) {
                add_dense(scale * entry.value, source + entry.source);
            } else {
                program.patterns.push_back({scale * entry.value, source + entry.source, arrival.pattern});
                ++tile.pattern_terms;
            }
        }
    }
    for (const Gauge& reading : readings_) {
        double uniform = reading.constant;
        for (const auto& [axis, speed] : reading.outer_exits)
            uniform += speed * outer_[axis].law->exit[phases[axis]];
        if (uniform != 0) add_probe(uniform, nullptr, reading.output);
        if (reading.inner_exits != nullptr)
            add_probe(reading.inner_scale, reading.inner_exits, reading.output);
    }
    program.tiles.push_back(tile);
}

}  // namespace firerel::integrate
