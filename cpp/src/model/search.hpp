// A binary search for the hot loops of sampling, where its branches could not be predicted.
#pragma once

#include <cstddef>

namespace firerel {

/// Like std::partition_point, on at least one item.
template <class Iterator, class IsBefore>
[[gnu::always_inline]] inline Iterator first_not(Iterator first, Iterator last, const IsBefore& is_before) {
    for (std::ptrdiff_t count = last - first; count > 1; count -= count / 2)
        first += (count / 2) & -static_cast<std::ptrdiff_t>(is_before(first[count / 2 - 1]));
    return first + (is_before(*first) ? 1 : 0);
}

}  // namespace firerel
