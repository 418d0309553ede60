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

/// Sets kLanes * kVectors cells from `first` on. Here and below, `y` is the tile's own.
template <int kLanes, int kVectors>
[[gnu::always_inline]] inline void gather_strip(const Tile& tile, const DenseTerm* dense, std::size_t first,
                                                const double* x, double* y) {
    using L = Lanes<kLanes>;
    const Shape& shape = *tile.shape;
    const double* own = x + tile.offset + first;
    typename L::Vector sum[kVectors];
    if (shape.outflow == nullptr) {
#pragma GCC unroll 8
        for (int v = 0; v < kVectors; ++v) sum[v] = tile.keep * L::load(own + v * kLanes);
    } else {
#pragma GCC unroll 8
        for (int v = 0; v < kVectors; ++v)
            sum[v] = (tile.keep - L::load(shape.outflow + first + v * kLanes)) * L::load(own + v * kLanes);
    }
    for (const Band* band = shape.bands; band != shape.bands + shape.band_count; ++band) {
        const double* from = own + band->shift;
        const double* weights = band->weights + first;
#pragma GCC unroll 8
        for (int v = 0; v < kVectors; ++v)
            sum[v] += band->scale * L::load(weights + v * kLanes) * L::load(from + v * kLanes);
    }
    for (const DenseTerm* term = dense; term != dense + tile.dense_terms; ++term) {
        const double* from = x + term->source + first;
#pragma GCC unroll 8
        for (int v = 0; v < kVectors; ++v) sum[v] += term->scale * L::load(from + v * kLanes);
    }
#pragma GCC unroll 8
    for (int v = 0; v < kVectors; ++v) L::store(y + first + v * kLanes, sum[v]);
}

/// Takes the widest strip that fits. The last strip overlaps the one before, which does no harm as cells are
/// set.
template <int kLanes, int kVectors>
[[gnu::always_inline]] inline void gather(const Tile& tile, const DenseTerm* dense, std::size_t first,
                                          const double* x, double* y) {
    constexpr std::size_t kStrip = std::size_t{kLanes} * kVectors;
    const std::size_t cells = tile.shape->cells;
    while (first < cells && cells >= kStrip && (2 * (cells - first) > kStrip || kVectors == 1)) {
        first = first + kStrip > cells ? cells - kStrip : first;
        gather_strip<kLanes, kVectors>(tile, dense, first, x, y);
        first += kStrip;
    }
    if (first == cells) return;
    if constexpr (kVectors > 1) {
        gather<kLanes, kVectors / 2>(tile, dense, first, x, y);
    } else if constexpr (kLanes > 1) {
        gather<kLanes / 2, 1>(tile, dense, first, x, y);
    }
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
[[gnu::always_inline]] inline void recur(const double* product, double* y, std::size_t count) {
    using L = Lanes<kLanes>;
    std::size_t i = 0;
    for (; i + kLanes <= count; i += kLanes) L::store(y + i, 2 * L::load(product + i) - L::load(y + i));
    for (; i < count; ++i) y[i] = 2 * product[i] - y[i];
}

template <int kLanes>
void step_tiles(const Chunk& chunk, StepKind kind, const double* x, double* y, double* outputs,
                double* spare) {
    const DenseTerm* dense = chunk.dense;
    const PatternTerm* term = chunk.patterns;
    const Probe* probe = chunk.probes;
    for (const Tile* next = chunk.tiles; next != chunk.tiles + chunk.count; ++next) {
        const Tile tile = *next;
        double* const product = kind == StepKind::plain ? y + tile.offset : spare;
        gather<kLanes, 8>(tile, dense, 0, x, product);
        dense += tile.dense_terms;
        for (const PatternTerm* end = term + tile.pattern_terms; term != end; ++term) {
            add_runs<kLanes>(*term->pattern, 0, term->scale, x + term->source, product);
        }
        if (kind == StepKind::chebyshev) recur<kLanes>(product, y + tile.offset, tile.shape->cells);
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
