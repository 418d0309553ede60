// What the kernels need from the processor and the operating system.
#pragma once

#include <cstddef>
#include <memory>
#include <string_view>
#include <vector>

#include "integrate/kernel.hpp"

namespace firerel::integrate {

struct InstructionSet {
    std::string_view name;
    Kernels kernels;
};

/// Those that this processor runs, the widest last.
std::vector<InstructionSet> instruction_sets();

/// The widest, or the one that the environment variable FIREREL_SIMD names. Throws InputError for any other
/// name.
InstructionSet chosen_instruction_set();

/// While it lives, this thread treats subnormal numbers as 0: they would slow the kernel a hundredfold.
class FlushSubnormals {
public:
    FlushSubnormals();
    ~FlushSubnormals();
    FlushSubnormals(const FlushSubnormals&) = delete;
    FlushSubnormals& operator=(const FlushSubnormals&) = delete;

private:
    [[maybe_unused]] unsigned saved_ = 0;
};

/// Zeroed cells that start on a cache line, with a readable margin of zeros on both sides.
class CellVector {
public:
    CellVector(std::size_t cells, std::size_t margin);

    double* data() const { return cells_; }

private:
    struct Free {
        void operator()(void* memory) const;
    };
    std::unique_ptr<void, Free> memory_;
    double* cells_;
};

}  // namespace firerel::integrate
