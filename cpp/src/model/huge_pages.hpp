// Large arrays on huge pages, where the system has them: these fill several times as fast.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace firerel {

inline constexpr std::size_t kHugePage = std::size_t{1} << 21;

/// Asks for huge pages wherever whole ones fit in the block.
void advise_huge_pages(void* block, std::size_t bytes);

/// Makes room for `more` items, at least doubling the capacity if it must grow.
template <class Item>
void make_room(std::vector<Item>& items, std::size_t more) {
    if (items.size() + more <= items.capacity()) return;
    std::vector<Item> larger;
    // Pages cost nothing until they are touched, and larger steps mean less copying.
    const std::size_t bytes = items.capacity() * sizeof(Item);
    const std::size_t growth = bytes > kHugePage && bytes < 128 * kHugePage ? 4 : 2;
    larger.reserve(std::max(items.size() + more, growth * items.capacity()));
    advise_huge_pages(larger.data(), larger.capacity() * sizeof(Item));
    larger.assign(items.begin(), items.end());
    items.swap(larger);
}

template <class Item>
std::vector<Item> large_vector(std::size_t size, Item value = {}) {
    std::vector<Item> items;
    make_room(items, size);
    items.resize(size, value);
    return items;
}

}  // namespace firerel
