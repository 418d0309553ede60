// Compiler vector types for the kernels.
#pragma once

namespace firerel::integrate {
// NOLINTNEXTLINE(misc-anonymous-namespace-in-header): each instruction set must keep its own copy.
namespace {

template <int kLanes>
struct Lanes {
    // NOLINTNEXTLINE(modernize-use-using): GCC drops these attributes from a dependent alias.
    typedef double Vector __attribute__((vector_size(8 * kLanes), aligned(8), may_alias));

    static Vector load(const double* from) { return *reinterpret_cast<const Vector*>(from); }
    static void store(double* to, Vector value) { *reinterpret_cast<Vector*>(to) = value; }
};

template <>
struct Lanes<1> {
    using Vector = double;

    static double load(const double* from) { return *from; }
    static void store(double* to, double value) { *to = value; }
};

}  // namespace
}  // namespace firerel::integrate
