#include "boolean/ordering.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "boolean/separators.hpp"

namespace firerel::boolean {
namespace {

/// By node: the number of nodes in its tree, with shared nodes counted at each use.
std::vector<double> tree_sizes(const Circuit& circuit) {
    std::vector<double> size(circuit.size(), 1);
    for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
        for (const Literal input : circuit.inputs(gate)) size[gate] += size[node_of(input)];
    }
    return size;
}

/// By node: what it receives when each gate, from the top, shares out its own among its inputs (Minato).
std::vector<double> influences(const Circuit& circuit) {
    std::vector<double> influence(circuit.size());
    influence[node_of(circuit.top)] = 1;
    for (std::uint32_t gate = circuit.size() - 1; circuit.is_gate(gate); --gate) {
        const auto inputs = circuit.inputs(gate);
        const double share = std::max(influence[gate] / static_cast<double>(inputs.size()), 1e-300);
        for (const Literal input : inputs) influence[node_of(input)] += share;
    }
    return influence;
}

class DepthFirst {
public:
    explicit DepthFirst(const Circuit& circuit)
        : circuit_(circuit), size_(tree_sizes(circuit)), seen_(circuit.size()) {}

    /// Places the variables below `start` that have no place yet.
    void walk(std::uint32_t start, bool largest_first) {
        const auto key = [&](std::uint32_t node) {
            return std::pair(largest_first ? -size_[node] : size_[node], node);
        };
        for (std::vector<std::uint32_t> stack{start}; !stack.empty();) {
            const std::uint32_t node = stack.back();
            stack.pop_back();
            if (seen_[node]) continue;
            seen_[node] = true;
            if (!circuit_.is_gate(node)) order.push_back(node);
            const auto begin = std::ssize(stack);
            for (const Literal input : circuit_.inputs(node)) stack.push_back(node_of(input));
            std::ranges::sort(stack.begin() + begin, stack.end(), std::greater{}, key);
        }
    }

    /// The way down from the top through each largest input.
    std::vector<std::uint32_t> spine() const {
        std::vector<std::uint32_t> nodes{node_of(circuit_.top)};
        while (circuit_.is_gate(nodes.back())) {
            nodes.push_back(node_of(std::ranges::max(circuit_.inputs(nodes.back()), {},
                                                     [&](Literal input) { return size_[node_of(input)]; })));
        }
        return nodes;
    }

    Order order;

private:
    const Circuit& circuit_;
    std::vector<double> size_;
    std::vector<bool> seen_;
};

Order depth_first(const Circuit& circuit, bool largest_first) {
    DepthFirst walker(circuit);
    walker.walk(node_of(circuit.top), largest_first);
    return std::move(walker.order);
}

/// By step of the spine: how many gates lie above its node.
std::vector<double> gates_above(const Circuit& circuit, std::span<const std::uint32_t> spine) {
    std::vector<std::size_t> first_step(circuit.size(), spine.size());  // The highest that the node reaches.
    for (std::size_t step = 0; step < spine.size(); ++step) first_step[spine[step]] = step;
    std::vector<double> counts(spine.size() + 1);
    for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
        std::size_t below = spine.size();
        for (const Literal input : circuit.inputs(gate)) below = std::min(below, first_step[node_of(input)]);
        first_step[gate] = std::min(first_step[gate], below);
        ++counts[below];
    }
    std::partial_sum(counts.begin(), counts.end(), counts.begin());
    return counts;
}

/// The core is the node of the spine with the largest product of the variables below it and the gates above:
/// in a plant, the support system on which the others depend.
Order core_first(const Circuit& circuit) {
    DepthFirst upwards(circuit);
    const std::vector<std::uint32_t> spine = upwards.spine();
    const std::vector<double> above = gates_above(circuit, spine);
    std::pair<double, std::uint32_t> core{0, spine.back()};
    for (std::size_t step = spine.size(); step-- > 0;) {
        upwards.walk(spine[step], true);
        core = std::max(core, {above[step] * static_cast<double>(upwards.order.size()), spine[step]});
    }
    DepthFirst walker(circuit);
    walker.walk(core.second, true);
    walker.walk(node_of(circuit.top), false);
    return std::move(walker.order);
}

Order most_used_first(const Circuit& circuit) {
    const auto uses = circuit.uses();
    const double many = std::sqrt(static_cast<double>(circuit.edges())) / 2;
    Order order = depth_first(circuit, false);
    std::ranges::stable_partition(order, [&](std::uint32_t variable) { return uses[variable] > many; });
    return order;
}

/// A depth-first walk that picks each next input by the variables placed so far.
class AdaptiveWalk {
public:
    AdaptiveWalk(const Circuit& circuit, std::vector<double> favour, Control& control)
        : circuit_(circuit),
          control_(control),
          favour_(std::move(favour)),
          users_(circuit.size()),
          total_(circuit.size()),
          placed_(circuit.size()),
          stamp_(circuit.size()),
          seen_(circuit.size()) {
        for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
            for (const Literal input : circuit.inputs(gate)) users_[node_of(input)].push_back(gate);
        }
        for (std::uint32_t variable = 1; variable < circuit.first_gate(); ++variable) count(variable, total_);
    }

    Order run() {
        Order order;
        for (std::vector<std::uint32_t> path{node_of(circuit_.top)}; !path.empty();) {
            const std::uint32_t node = best_input(path.back());
            seen_[node] = true;
            if (node == 0) {
                path.pop_back();
            } else if (circuit_.is_gate(node)) {
                path.push_back(node);
            } else {
                order.push_back(node);
                count(node, placed_);
            }
        }
        return order;
    }

private:
    /// Adds 1 for the variable and for each gate above it.
    void count(std::uint32_t variable, std::vector<std::uint32_t>& counts) {
        if (++now_ % 64 == 0) control_.poll("ordering variables");
        for (open_ = {variable}; !open_.empty();) {
            const std::uint32_t node = open_.back();
            open_.pop_back();
            ++counts[node];
            for (const std::uint32_t user : users_[node]) {
                if (std::exchange(stamp_[user], now_) != now_) open_.push_back(user);
            }
        }
    }

    /// 0 if no input has a variable left to place.
    std::uint32_t best_input(std::uint32_t gate) const {
        std::uint32_t best = 0;
        std::pair<double, std::uint32_t> best_key;
        for (const Literal input : circuit_.inputs(gate)) {
            const std::uint32_t node = node_of(input);
            if (seen_[node] || placed_[node] == total_[node]) continue;
            const double left = static_cast<double>(total_[node] - placed_[node]) / total_[node];
            const std::pair key(left / favour_[node], total_[node]);
            if (best == 0 || key < best_key) {
                best = node;
                best_key = key;
            }
        }
        return best;
    }

    const Circuit& circuit_;
    Control& control_;
    std::vector<double> favour_;
    std::vector<std::vector<std::uint32_t>> users_;
    std::vector<std::uint32_t> total_, placed_;  // By node: variables below it.
    std::vector<std::uint32_t> stamp_, open_;
    std::vector<bool> seen_;
    std::uint32_t now_ = 0;
};

}  // namespace

double ordering_work(const Circuit& circuit, Rule rule) {
    const auto edges = static_cast<double>(circuit.edges());
    if (rule == Rule::most_placed || rule == Rule::most_relevant) {
        return edges * (4 + circuit.variables() / 64.0);
    }
    if (rule != Rule::separators) return edges;
    const auto uses = circuit.uses();
    double work = 16 * edges;
    for (std::uint32_t node = 1; node < circuit.size(); ++node) {
        const auto degree = static_cast<double>(uses[node] + circuit.inputs(node).size());
        work += degree * degree / 16;
    }
    return work;
}

Order order_variables(const Circuit& circuit, Rule rule, Control& control) {
    switch (rule) {
        case Rule::most_used_first:
            return most_used_first(circuit);
        case Rule::core_first:
            return core_first(circuit);
        case Rule::most_placed:
            return AdaptiveWalk(circuit, std::vector<double>(circuit.size(), 1), control).run();
        case Rule::most_relevant:
            return AdaptiveWalk(circuit, influences(circuit), control).run();
        case Rule::separators:
            return order_by_separators(circuit, control);
        default:
            return depth_first(circuit, rule == Rule::largest_first);
    }
}

}  // namespace firerel::boolean
