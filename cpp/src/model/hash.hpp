// The mixing of SplitMix64 (Steele, Lea and Flood), for hash tables and seeds.
#pragma once

#include <cstdint>

namespace firerel {

/// 2^64 over the golden ratio. The high bits of a word times this are a cheap hash.
inline constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;

/// Spreads a word's bits.
constexpr std::uint64_t mix(std::uint64_t word) {
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
    word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
    return word ^ (word >> 31);
}

}  // namespace firerel
