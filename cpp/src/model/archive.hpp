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
#include "firerel/state_event.hpp"
#include "model/system.hpp"

namespace firerel {

/// A struct is archived as the members that its overload of `members` ties.
inline auto members(Law& x) { return std::tie(x.family, x.parameters, x.hazard_factor); }
inline auto members(Component& x) { return std::tie(x.life, x.repair, x.dormancy, x.initial, x.susceptible); }
inline auto members(Gate& x) { return std::tie(x.type, x.inputs, x.k, x.exclusive, x.late); }
inline auto members(Dependency& x) { return std::tie(x.trigger, x.dependents, x.probability); }
inline auto members(Restriction& x) { return std::tie(x.type, x.inputs); }
inline auto members(LoadRule& x) { return std::tie(x.when, x.on, x.factor); }
inline auto members(Crew& x) { return std::tie(x.count, x.serves); }
/// Without the names.
inline auto members(Model& x) {
    return std::tie(x.components, x.gates, x.dependencies, x.restrictions, x.load, x.crews, x.top);
}
inline auto members(System& x) { return std::tie(x.model, x.module); }
inline auto members(Event& x) { return std::tie(x.process, x.target, x.speed, x.weight); }
inline auto members(Outcome& x) { return std::tie(x.failed, x.causes); }
inline auto members(StateEventModel& x) {
    return std::tie(x.laws, x.events, x.first_event, x.initial, x.forgotten, x.outcomes, x.outcome, x.causes);
}

/// Writes with `kReads` false. One walk serves both ways, so the two cannot drift apart.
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
