// What the core promises itself. Bad input never breaks an invariant: it gets an InputError first.
#pragma once

#include <cstdio>
#include <cstdlib>

namespace firerel {

#ifdef FIREREL_ASSERTIONS
inline constexpr bool kAsserts = true;
#else
inline constexpr bool kAsserts = false;
#endif

/// Aborts, since a handler further up could take an exception for a limit and go on by another method.
[[noreturn]] inline void broken_invariant(const char* condition, const char* file, int line) {
    std::fprintf(stderr, "%s:%d: firerel broke its invariant: %s\n", file, line, condition);
    std::abort();
}

}  // namespace firerel

/// Every build compiles the condition, and only one with the CMake option FIREREL_ASSERTIONS evaluates it. It
/// must have no side effects. The kernels may not use it, as they share no inline code with the rest.
#define FIREREL_ASSERT(...)                                                                    \
    do {                                                                                       \
        if constexpr (::firerel::kAsserts) {                                                   \
            if (!(__VA_ARGS__)) ::firerel::broken_invariant(#__VA_ARGS__, __FILE__, __LINE__); \
        }                                                                                      \
    } while (false)
