#include "boolean/separators.hpp"

#include <algorithm>
#include <iterator>
#include <queue>

namespace firerel::boolean {
namespace {

/// No diagram could hold a wider separator, so such nodes are neither scored exactly nor filled in.
constexpr std::size_t kMaxDegree = 64;

using Nodes = std::vector<std::uint32_t>;

class Elimination {
public:
    Elimination(const Circuit& circuit, Control& control)
        : neighbours_(circuit.size()), score_(circuit.size()), turn_(circuit.size()), stamp_(circuit.size()) {
        for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
            Nodes& own = neighbours_[gate];
            for (const Literal input : circuit.inputs(gate)) {
                if (!own.empty() && own.back() == node_of(input)) continue;
                own.push_back(node_of(input));
                neighbours_[node_of(input)].push_back(gate);
            }
        }
        for (std::uint32_t node = 1; node < circuit.size(); ++node) {
            if (node % 256 == 0) control.poll("ordering variables");
            rescore(node);
        }
        while (!queue_.empty()) {
            const auto [score, node] = queue_.top();
            queue_.pop();
            if (turn_[node] != 0 || score != score_[node]) continue;
            eliminate(node);
            if (sequence_.size() % 16 == 0) control.poll("ordering variables");
        }
    }

    /// By node, and for the root 0: its children in the elimination tree, the smallest subtree first.
    std::vector<Nodes> tree() const {
        std::vector<Nodes> children(turn_.size());
        Nodes size(turn_.size(), 1);
        for (const std::uint32_t node : sequence_) {
            const Nodes& later = neighbours_[node];
            const std::uint32_t parent =
                later.empty() ? 0 : std::ranges::min(later, {}, [&](std::uint32_t n) { return turn_[n]; });
            children[parent].push_back(node);
            size[parent] += size[node];
        }
        for (Nodes& nodes : children)
            std::ranges::stable_sort(nodes, {}, [&](std::uint32_t n) { return size[n]; });
        return children;
    }

private:
    void rescore(std::uint32_t node) {
        const Nodes& around = neighbours_[node];
        std::uint64_t missing = around.size() * (around.size() - 1);
        if (around.size() <= kMaxDegree) {
            ++now_;
            for (const std::uint32_t neighbour : around) stamp_[neighbour] = now_;
            for (const std::uint32_t neighbour : around) {
                for (const std::uint32_t next : neighbours_[neighbour])
                    missing -= stamp_[next] == now_ ? 1 : 0;
            }
        }
        score_[node] = missing;
        queue_.emplace(missing, node);
    }

    void eliminate(std::uint32_t node) {
        sequence_.push_back(node);
        turn_[node] = static_cast<std::uint32_t>(sequence_.size());
        const Nodes& around = neighbours_[node];
        for (const std::uint32_t neighbour : around) {
            Nodes& theirs = neighbours_[neighbour];
            if (around.size() <= kMaxDegree) {
                merged_.clear();
                std::ranges::set_union(theirs, around, std::back_inserter(merged_));
                theirs = merged_;
            }
            std::erase_if(theirs, [&](std::uint32_t other) { return other == node || other == neighbour; });
        }
        for (const std::uint32_t neighbour : around) rescore(neighbour);
    }

    using Candidate = std::pair<std::uint64_t, std::uint32_t>;

    std::vector<Nodes> neighbours_;  // Sorted. An eliminated node keeps those that it had at its turn.
    std::vector<std::uint64_t> score_;
    Nodes turn_, sequence_, stamp_, merged_;
    std::uint32_t now_ = 0;
    std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
};

}  // namespace

Order order_by_separators(const Circuit& circuit, Control& control) {
    const auto children = Elimination(circuit, control).tree();
    Order order;
    for (Nodes stack = children[0]; !stack.empty();) {
        const std::uint32_t node = stack.back();
        stack.pop_back();
        if (!circuit.is_gate(node)) order.push_back(node);
        stack.insert(stack.end(), children[node].begin(), children[node].end());
    }
    return order;
}

}  // namespace firerel::boolean
