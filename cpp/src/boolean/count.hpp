// A whole number of any size.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace firerel::boolean {

class Count {
public:
    Count() = default;
    explicit Count(std::uint64_t value);

    Count& operator+=(const Count& other);
    Count operator*(const Count& other) const;

    std::string decimal() const;

private:
    std::vector<std::uint32_t> digits_;  // In base 10^9, the lowest first, without leading zeros.
};

}  // namespace firerel::boolean
