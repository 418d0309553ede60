// Graph tools for every stage. None of them recurses.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "firerel/model.hpp"

namespace firerel {

inline constexpr std::uint32_t kNone = UINT32_MAX;

/// A list of numbers for each key, stored flat.
class Lists {
public:
    using Pairs = std::vector<std::pair<std::uint32_t, std::uint32_t>>;

    Lists() = default;
    /// From (key, item) pairs; items keep their order.
    Lists(std::size_t keys, const Pairs& pairs);

    std::size_t size() const { return first_.size() - 1; }
    std::span<const std::uint32_t> operator[](std::size_t key) const {
        return {items_.data() + first_[key], items_.data() + first_[key + 1]};
    }

private:
    std::vector<std::size_t> first_{0};
    std::vector<std::uint32_t> items_;
};

class DisjointSets {
public:
    explicit DisjointSets(std::size_t size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

    /// The smallest member of the item's set.
    std::uint32_t find(std::uint32_t item) {
        while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
        return item;
    }
    void join(std::uint32_t a, std::uint32_t b) {
        a = find(a);
        b = find(b);
        parent_[std::max(a, b)] = std::min(a, b);
    }

private:
    std::vector<std::uint32_t> parent_;
};

/// Marks all that the marked nodes lead to.
void spread(const Lists& edges, std::vector<bool>& marked);

/// Numbers the strongly connected sets so that no edge leads to a higher number.
std::vector<std::uint32_t> strong_sets(const Lists& edges);

/// Calls `visit` on every place that reads a node's value.
template <class Visit>
void for_each_reading(Model& model, const Visit& visit) {
    visit(model.top);
    for (Gate& gate : model.gates) std::ranges::for_each(gate.inputs, visit);
    for (Dependency& dependency : model.dependencies) visit(dependency.trigger);
    for (Restriction& restriction : model.restrictions) std::ranges::for_each(restriction.inputs, visit);
    for (LoadRule& rule : model.load) visit(rule.when);
    for (Crew& crew : model.crews) std::ranges::for_each(crew.serves, visit);
}

/// (gate, input) for every input of every gate.
Lists::Pairs input_edges(const Model& model);
Lists inputs_of(const Model& model);
Lists parents_of(const Model& model);

/// The gates' nodes, each after its inputs. Throws InputError on a cycle.
std::vector<NodeId> gates_bottom_up(const Model& model);

}  // namespace firerel
