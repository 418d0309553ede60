// The hot loop's data and entry points. Plain structs only: the kernel is compiled once for each instruction
// set, and must share no inline code with the rest of the library.
#pragma once

#include <cstddef>
#include <cstdint>

namespace firerel::integrate {

/// Adds scale * x[source + i] to cell i of a tile.
struct DenseTerm {
    double scale;
    std::size_t source;
};

/// Adds scale * weights[i] * x[tile + shift + i] to cell i: a move along one of the tile's own axes. Where it
/// reads outside the tile, the weight is 0.
struct Band {
    double scale;
    std::ptrdiff_t shift;
    const double* weights;
};

/// `count` evenly spaced stretches of a tile get `value` times as many stretches of a source. A stretch is
/// the pattern's `length` neighbouring cells.
struct Run {
    double value;
    std::uint32_t target, source;
    std::uint32_t count, target_step, source_step;
};

struct Pattern {
    const Run* runs;
    std::uint32_t count, length;
};

/// An event whose source is laid out unlike the tile.
struct PatternTerm {
    double scale;
    std::size_t source;
    const Pattern* pattern;
};

/// Adds scale * (weights . tile) to an output; null weights are ones.
struct Probe {
    double scale;
    const double* weights;
    std::size_t output;
};

/// What the tiles of one state share.
struct Shape {
    const double* outflow;  ///< By cell, from the tile's own axes; null if it is all 0.
    const Band* bands;
    std::uint32_t band_count;
    std::uint32_t cells;
};

/// Its terms follow those of the tile before it.
struct Tile {
    double keep;  ///< Cell i keeps (keep - shape->outflow[i]) of itself.
    std::size_t offset;
    const Shape* shape;
    std::uint32_t dense_terms, pattern_terms, probes;
};

/// Tiles that one thread works through in order.
struct Chunk {
    const Tile* tiles;
    std::size_t count;
    const DenseTerm* dense;
    const PatternTerm* patterns;
    const Probe* probes;
    bool is_beyond_cache;  ///< The vectors are so long that it pays to fetch ahead.
};

inline constexpr std::uint32_t kSliceLanes = 8;

struct alignas(64) SliceWeights {
    double lane[kSliceLanes];
};

/// Adds weights.lane[i] * x[source - kSliceLanes + i] to lane i of a slice.
struct Segment {
    std::uint32_t source, weights;
};

struct SegmentRows {
    const std::size_t* first;  ///< By slice, its first segment.
    const Segment* segments;
    const SliceWeights* weights;
    const double* keep;  ///< By cell.
};

/// A step sets y to the product with x, plus `carry` times what y held.
struct Kernels {
    /// Steps the chunk's cells, and adds its probes of x to `outputs`.
    void (*step_tiles)(const Chunk& chunk, double carry, const double* x, double* y, double* outputs);
    /// Steps these slices.
    void (*step_slices)(const SegmentRows& rows, std::size_t first, std::size_t end, double carry,
                        const double* x, double* y);
    /// The sum over all lanes of these segments.
    double (*read_segments)(const SegmentRows& rows, std::size_t first, std::size_t end, const double* x);
};

extern const Kernels kBaselineKernels, kAvx2Kernels, kAvx512Kernels;

}  // namespace firerel::integrate
