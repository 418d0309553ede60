// Models as bytes: to compare parts, and to hand them to another process of the same build. Not a file
// format.
#pragma once

#include <cstring>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

#include "firerel/error.hpp"
#include "model/members.hpp"

namespace firerel {

/// Writes with `kReads` false. One walk serves both ways, so the two cannot drift apart. A struct is
/// archived as the fields that its overload of `members` ties.
template <bool kReads>
class Archive {
public:
    std::conditional_t<kReads, std::string_view, std::string> bytes;

    template <class... Items>
    void operator()(Items&... items) {
        (visit(items), ...);
    }

private:
    template <class Item>
    void visit(Item& item) {
        if constexpr (!std::is_scalar_v<Item>) {
            std::apply(*this, members(item));
        } else if constexpr (kReads) {
            if (bytes.size() < sizeof item) throw InputError("a task or its answer is cut short");
            std::memcpy(&item, bytes.data(), sizeof item);
            bytes.remove_prefix(sizeof item);
        } else {
            bytes.append(reinterpret_cast<const char*>(&item), sizeof item);
        }
    }

    template <class First, class Second>
    void visit(std::pair<First, Second>& pair) {
        (*this)(pair.first, pair.second);
    }

    template <class Item>
    void visit(std::vector<Item>& items) {
        std::size_t size = items.size();
        visit(size);
        if (kReads && size > bytes.size()) throw InputError("a task or its answer is cut short");
        if constexpr (kReads) items.resize(size);
        for (Item& item : items) visit(item);
    }

    template <class Item>
    void visit(std::optional<Item>& item) {
        bool is_there = item.has_value();
        visit(is_there);
        if (is_there) visit(item ? *item : item.emplace());
    }

    template <class Key, class Value>
    void visit(std::map<Key, Value>& map) {
        std::vector<std::pair<Key, Value>> items(map.begin(), map.end());
        visit(items);
        if constexpr (kReads) map = {items.begin(), items.end()};
    }
};

template <class... Items>
std::string to_bytes(const Items&... items) {
    Archive<false> archive;
    archive(const_cast<Items&>(items)...);  // Writing changes nothing.
    return std::move(archive.bytes);
}

/// Returns the bytes that are left.
template <class... Items>
std::string_view from_bytes(std::string_view bytes, Items&... items) {
    Archive<true> archive{bytes};
    archive(items...);
    return archive.bytes;
}

}  // namespace firerel
