// The kernel over tiles. A file for each instruction set includes it.
//
// For each tile: gather the diagonal, the bands and the dense terms in registers, a strip at a time; add the
// pattern terms; read the probes while the tile is in the cache.
#pragma once

#include "integrate/kernel.hpp"
#include "integrate/kernel_vectors.hpp"

namespace firerel::integrate {
// NOLINTNEXTLINE(misc-anonymous-namespace-in-header): each instruction set must keep its own copy.
namespace {

constexpr int kTilesAhead = 3;   // Their time hides a read from memory.
constexpr int kWidestStrip = 8;  // In vectors, whose sums stay in registers.

/// What the strips of one tile share.
struct TileStep {
    Tile tile;
    const DenseTerm* dense;
    double carry;
    const double* x;
    double* y;  ///< The tile's own.
    /// A tile whose turn comes soon, in x and y, or null. Tiles are too short for the processor to foresee.
    const double *coming_x, *coming_y;
};

template <int kCells>
[[gnu::always_inline]] inline void fetch(const double* cells) {
    constexpr int kCellsPerLine = 8;
#pragma GCC unroll 8
    for (int cell = 0; cell < kCells; cell += kCellsPerLine) __builtin_prefetch(cells + cell);
}

/// Sets kVectors vectors of cells from `first` on. The last ends at `end`, so it may overlap the one before.
template <int kLanes, int kVectors>
[[gnu::always_inline]] inline void gather_strip(const TileStep& step, std::size_t first, std::size_t end) {
    using L = Lanes<kLanes>;
    const auto& [tile, dense, carry, x, y, coming_x, coming_y] = step;
    const Shape& shape = *tile.shape;
    const auto at = [last = end - kLanes - first](int v) {
        return v + 1 < kVectors ? static_cast<std::size_t>(v * kLanes) : last;
    };
    const double* own = x + tile.offset + first;
    typename L::Vector sum[kVectors];
    if (shape.outflow == nullptr) {
#pragma GCC unroll 8
        for (int v = 0; v < kVectors; ++v) sum[v] = tile.keep * L::load(own + at(v));
    } else {
#pragma GCC unroll 8
        for (int v = 0; v < kVectors; ++v)
            sum[v] = (tile.keep - L::load(shape.outflow + first + at(v))) * L::load(own + at(v));
    }
    if (coming_x != nullptr) fetch<kLanes * kVectors>(coming_x + first);
    for (const Band* band = shape.bands; band != shape.bands + shape.band_count; ++band) {
        const double* from = own + band->shift;
        const double* weights = band->weights + first;
#pragma GCC unroll 8
        for (int v = 0; v < kVectors; ++v)
            sum[v] += band->scale * L::load(weights + at(v)) * L::load(from + at(v));
    }
    if (coming_y != nullptr) fetch<kLanes * kVectors>(coming_y + first);
    for (const DenseTerm* term = dense; term != dense + tile.dense_terms; ++term) {
        const double* from = x + term->source + first;
        if (coming_x != nullptr) fetch<kLanes * kVectors>(from + kLanes * kVectors);
#pragma GCC unroll 8
        for (int v = 0; v < kVectors; ++v) sum[v] += term->scale * L::load(from + at(v));
    }
    if (carry != 0) {
#pragma GCC unroll 8
        for (int v = 0; v < kVectors; ++v) sum[v] += carry * L::load(y + first + at(v));
    }
#pragma GCC unroll 8
    for (int v = 0; v < kVectors; ++v) L::store(y + first + at(v), sum[v]);
}

/// The cells from `first` to the tile's end, as one strip of as few and as wide vectors as fit.
template <int kLanes, int kVectors>
[[gnu::always_inline]] inline void gather_rest(const TileStep& step, std::size_t first) {
    const std::size_t cells = step.tile.shape->cells;
    constexpr std::size_t kFewestCells = kVectors == 1 ? kLanes : kLanes * (kVectors - 1) + 1;
    if (cells - first >= kFewestCells) {
        gather_strip<kLanes, kVectors>(step, first, cells);
    } else if constexpr (kVectors > 1) {
        gather_rest<kLanes, kVectors - 1>(step, first);
    } else if constexpr (kLanes > 1) {
        gather_rest<kLanes / 2, 2>(step, first);
    }
}

/// Strips never overlap, since a cell of y can be carried only once.
template <int kLanes>
[[gnu::always_inline]] inline void gather(const TileStep& step) {
    constexpr std::size_t kStrip = std::size_t{kLanes} * kWidestStrip;
    const std::size_t cells = step.tile.shape->cells;
    std::size_t first = 0;
    for (; first + kStrip + kStrip / 2 <= cells; first += kStrip)
        gather_strip<kLanes, kWidestStrip>(step, first, first + kStrip);
    if (cells - first > kStrip) {
        gather_strip<kLanes, kWidestStrip / 2>(step, first, first + kStrip / 2);
        first += kStrip / 2;
    }
    gather_rest<kLanes, kWidestStrip>(step, first);
}

/// Adds cells `first` to the end of each stretch, with the widest vectors that fit.
template <int kLanes>
[[gnu::always_inline]] inline void add_runs(const Pattern pattern, std::size_t first, double scale,
                                            const double* source, double* tile) {
    using L = Lanes<kLanes>;
    const std::size_t cells = (pattern.length - first) / kLanes * kLanes;
    for (std::uint32_t index = 0; index < pattern.count && cells > 0; ++index) {
        const Run run = pattern.runs[index];
        const double value = scale * run.value;
        const double* from = source + run.source + first;
        double* to = tile + run.target + first;
        if (cells == kLanes) {
#pragma GCC unroll 2
            for (std::uint32_t left = run.count; left > 0;
                 --left, from += run.source_step, to += run.target_step)
                L::store(to, L::load(to) + value * L::load(from));
            continue;
        }
        for (std::uint32_t left = run.count; left > 0;
             --left, from += run.source_step, to += run.target_step) {
            for (std::size_t i = 0; i < cells; i += kLanes)
                L::store(to + i, L::load(to + i) + value * L::load(from + i));
        }
    }
    if constexpr (kLanes > 1) {
        if (first + cells != pattern.length)
            add_runs<kLanes / 2>(pattern, first + cells, scale, source, tile);
    }
}

template <int kLanes, bool kWeighted>
double total(const double* cells, const double* weights, std::size_t count) {
    using L = Lanes<kLanes>;
    const auto term = [&](std::size_t i) {
        return kWeighted ? L::load(cells + i) * L::load(weights + i) : L::load(cells + i);
    };
    typename L::Vector sums[4] = {};
    std::size_t i = 0;
    for (; i + 4 * kLanes <= count; i += 4 * kLanes) {
        for (int v = 0; v < 4; ++v) sums[v] += term(i + v * kLanes);
    }
    for (; i + kLanes <= count; i += kLanes) sums[0] += term(i);
    const typename L::Vector lanes = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    double sum = 0;
    for (int lane = 0; lane < kLanes; lane += 2) sum += lanes[lane] + lanes[lane + 1];
    for (; i < count; ++i) sum += kWeighted ? cells[i] * weights[i] : cells[i];
    return sum;
}

template <int kLanes>
void step_tiles(const Chunk& chunk, double carry, const double* x, double* y, double* outputs) {
    const DenseTerm* dense = chunk.dense;
    const PatternTerm* term = chunk.patterns;
    const Probe* probe = chunk.probes;
    for (const Tile* next = chunk.tiles; next != chunk.tiles + chunk.count; ++next) {
        const Tile tile = *next;
        TileStep step{tile, dense, carry, x, y + tile.offset, nullptr, nullptr};
        if (chunk.is_beyond_cache && chunk.tiles + chunk.count - next > kTilesAhead) {
            step.coming_x = x + next[kTilesAhead].offset;
            step.coming_y = y + next[kTilesAhead].offset;
        }
        gather<kLanes>(step);
        dense += tile.dense_terms;
        for (const PatternTerm* end = term + tile.pattern_terms; term != end; ++term)
            add_runs<kLanes>(*term->pattern, 0, term->scale, x + term->source, y + tile.offset);
        const double* own = x + tile.offset;
        const double mass = total<kLanes, false>(own, nullptr, tile.shape->cells);
        for (const Probe* end = probe + tile.probes; probe != end; ++probe) {
            outputs[probe->output] +=
                probe->scale * (probe->weights == nullptr
                                    ? mass
                                    : total<kLanes, true>(own, probe->weights, tile.shape->cells));
        }
    }
}

}  // namespace
}  // namespace firerel::integrate
