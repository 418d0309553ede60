// Hashes for the diagrams' tables. All their bits are fit to use.
#pragma once

#include <cstdint>

namespace firerel::boolean {

inline std::uint32_t hash_pair(std::uint32_t a, std::uint32_t b) {
    const std::uint64_t mixed = (std::uint64_t{a} << 32 | b) * 0x9E3779B97F4A7C15ULL;
    return static_cast<std::uint32_t>(((mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93ULL) >> 32);
}

inline std::uint32_t hash_triple(std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return hash_pair(a + 0x9E3779B1U * c, b);
}

}  // namespace firerel::boolean
