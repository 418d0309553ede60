#include "integrate/processor.hpp"

#include <cstdlib>
#include <new>
#include <string>

#include "firerel/error.hpp"
#include "model/huge_pages.hpp"

#ifdef FIREREL_X86_KERNELS
#include <xmmintrin.h>
#endif

namespace firerel::integrate {

std::vector<InstructionSet> instruction_sets() {
    std::vector<InstructionSet> sets{{"baseline", kBaselineKernels}};
#ifdef FIREREL_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        sets.push_back({"avx2", kAvx2Kernels});
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl"))
        sets.push_back({"avx512", kAvx512Kernels});
#endif
    return sets;
}

InstructionSet chosen_instruction_set() {
    const std::vector<InstructionSet> sets = instruction_sets();
    const char* wanted = std::getenv("FIREREL_SIMD");
    if (wanted == nullptr || *wanted == '\0') return sets.back();
    std::string names;
    for (const InstructionSet& set : sets) {
        if (set.name == wanted) return set;
        names += (names.empty() ? "" : ", ") + std::string(set.name);
    }
    throw InputError("FIREREL_SIMD is '" + std::string(wanted) + "', but this processor runs only: " + names);
}

#ifdef FIREREL_X86_KERNELS
constexpr unsigned kFlushAndTreatAsZero = 0x8040;
FlushSubnormals::FlushSubnormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | kFlushAndTreatAsZero); }
FlushSubnormals::~FlushSubnormals() { _mm_setcsr(saved_); }
#else
FlushSubnormals::FlushSubnormals() = default;
FlushSubnormals::~FlushSubnormals() = default;
#endif

void CellVector::Free::operator()(void* memory) const { std::free(memory); }

CellVector::CellVector(std::size_t cells, std::size_t margin) {
    const std::size_t bytes = (cells + margin) * sizeof(double);
    const std::size_t alignment = bytes >= kHugePage ? kHugePage : 64;
    // calloc leaves large blocks untouched, so each page is zeroed once, by the thread that first uses it.
    memory_.reset(std::calloc(margin * sizeof(double) + alignment + bytes, 1));
    if (!memory_) throw std::bad_alloc();
    void* start = static_cast<double*>(memory_.get()) + margin;
    std::size_t space = alignment + bytes;
    cells_ = static_cast<double*>(std::align(alignment, bytes, start, space));
    advise_huge_pages(cells_, bytes);
}

}  // namespace firerel::integrate
