// The kernels over slices of like states. A file for each instruction set includes them.
#pragma once

#include "integrate/kernel.hpp"
#include "integrate/kernel_vectors.hpp"

namespace firerel::integrate {
// NOLINTNEXTLINE(misc-anonymous-namespace-in-header): each instruction set must keep its own copy.
namespace {

/// Adds the segments from `next` to `end` to a slice's worth of vectors.
template <int kLanes>
[[gnu::always_inline]] inline void add_segments(const Segment* next, const Segment* end,
                                                const SliceWeights* weights, const double* x,
                                                typename Lanes<kLanes>::Vector* sum) {
    using L = Lanes<kLanes>;
    constexpr int kVectors = kSliceLanes / kLanes;
    const auto term = [&](const Segment& segment, int v) {
        return L::load(weights[segment.weights].lane + v * kLanes) *
               L::load(x - kSliceLanes + segment.source + v * kLanes);
    };
    typename L::Vector other[kVectors] = {};
    for (; end - next >= 2; next += 2) {
#pragma GCC unroll 4
        for (int v = 0; v < kVectors; ++v) {
            sum[v] += term(next[0], v);
            other[v] += term(next[1], v);
        }
    }
#pragma GCC unroll 4
    for (int v = 0; v < kVectors; ++v) sum[v] += next == end ? other[v] : other[v] + term(*next, v);
}

template <int kLanes>
void step_slices(const SegmentRows& rows, std::size_t first, std::size_t end, double carry, const double* x,
                 double* y) {
    using L = Lanes<kLanes>;
    constexpr int kVectors = kSliceLanes / kLanes;
    for (std::size_t slice = first; slice < end; ++slice) {
        const std::size_t cell = slice * kSliceLanes;
        typename L::Vector sum[kVectors];
#pragma GCC unroll 4
        for (int v = 0; v < kVectors; ++v)
            sum[v] = L::load(rows.keep + cell + v * kLanes) * L::load(x + cell + v * kLanes);
        add_segments<kLanes>(rows.segments + rows.first[slice], rows.segments + rows.first[slice + 1],
                             rows.weights, x, sum);
#pragma GCC unroll 4
        for (int v = 0; v < kVectors; ++v) {
            double* const to = y + cell + v * kLanes;
            L::store(to, carry == 0 ? sum[v] : sum[v] + carry * L::load(to));
        }
    }
}

template <int kLanes>
double read_segments(const SegmentRows& rows, std::size_t first, std::size_t end, const double* x) {
    typename Lanes<kLanes>::Vector sum[kSliceLanes / kLanes] = {};
    add_segments<kLanes>(rows.segments + first, rows.segments + end, rows.weights, x, sum);
    double total = 0;
    for (std::uint32_t lane = 0; lane < kSliceLanes; ++lane) total += sum[lane / kLanes][lane % kLanes];
    return total;
}

}  // namespace
}  // namespace firerel::integrate
