#include "model/graph.hpp"

#include <algorithm>

#include "firerel/error.hpp"

namespace firerel {

Lists::Lists(std::size_t keys, const Pairs& pairs) : first_(keys + 2), items_(pairs.size()) {
    for (const auto& [key, item] : pairs) ++first_[key + 2];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    for (const auto& [key, item] : pairs) items_[first_[key + 1]++] = item;
    first_.pop_back();
}

void spread(const Lists& edges, std::vector<bool>& marked) {
    std::vector<std::uint32_t> open;
    for (std::uint32_t node = 0; node < marked.size(); ++node) {
        if (marked[node]) open.push_back(node);
    }
    while (!open.empty()) {
        const std::uint32_t node = open.back();
        open.pop_back();
        for (const std::uint32_t next : edges[node]) {
            if (!marked[next]) open.push_back(next);
            marked[next] = true;
        }
    }
}

// Tarjan's algorithm.
std::vector<std::uint32_t> strong_sets(const Lists& edges) {
    struct Visit {
        std::uint32_t node, lowest;
        std::size_t next_edge;
    };
    std::vector<std::uint32_t> set(edges.size(), kNone);
    std::vector<std::uint32_t> position(edges.size(), kNone);  // In `unassigned`.
    std::vector<std::uint32_t> unassigned;
    std::vector<Visit> path;
    std::uint32_t sets = 0;
    const auto enter = [&](std::uint32_t node) {
        position[node] = static_cast<std::uint32_t>(unassigned.size());
        unassigned.push_back(node);
        path.push_back({node, position[node], 0});
    };
    for (std::uint32_t root = 0; root < edges.size(); ++root) {
        if (position[root] == kNone) enter(root);
        while (!path.empty()) {
            Visit& visit = path.back();
            if (visit.next_edge < edges[visit.node].size()) {
                const std::uint32_t next = edges[visit.node][visit.next_edge++];
                if (position[next] == kNone) {
                    enter(next);
                } else if (set[next] == kNone) {
                    visit.lowest = std::min(visit.lowest, position[next]);
                }
                continue;
            }
            const Visit done = visit;
            path.pop_back();
            if (done.lowest < position[done.node]) {
                path.back().lowest = std::min(path.back().lowest, done.lowest);
                continue;
            }
            for (; unassigned.size() > done.lowest; unassigned.pop_back()) set[unassigned.back()] = sets;
            ++sets;
        }
    }
    return set;
}

Lists::Pairs input_edges(const Model& model) {
    Lists::Pairs edges;
    for (auto node = static_cast<NodeId>(model.components.size()); node < model.node_count(); ++node) {
        for (const NodeId input : model.gate(node).inputs) edges.emplace_back(node, input);
    }
    return edges;
}

Lists inputs_of(const Model& model) { return {model.node_count(), input_edges(model)}; }

Lists parents_of(const Model& model) {
    Lists::Pairs edges = input_edges(model);
    for (auto& [gate, input] : edges) std::swap(gate, input);
    return {model.node_count(), edges};
}

std::vector<NodeId> gates_bottom_up(const Model& model) {
    const std::vector<std::uint32_t> rank = strong_sets(inputs_of(model));
    std::vector<NodeId> order(model.node_count());
    for (NodeId node = 0; node < model.node_count(); ++node) {
        order[rank[node]] = node;
        if (model.is_component(node)) continue;
        for (const NodeId input : model.gate(node).inputs) {
            if (rank[input] == rank[node])
                throw InputError("gate " + model.describe(node) + " is part of a cycle");
        }
    }
    std::erase_if(order, [&](NodeId node) { return model.is_component(node); });
    return order;
}

}  // namespace firerel
