#include "boolean/ordering.hpp"

#include <algorithm>

namespace firerel::boolean {

Order order_variables(const Circuit& circuit, unsigned rule, Control&) {
    std::vector<double> weight(circuit.size(), 1);
    for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size() && rule != 2; ++gate) {
        for (const Literal input : circuit.inputs(gate)) weight[gate] += weight[node_of(input)];
    }
    Order order;
    std::vector<bool> seen(circuit.size());
    for (std::vector<std::uint32_t> stack{node_of(circuit.top)}; !stack.empty();) {
        const std::uint32_t node = stack.back();
        stack.pop_back();
        if (seen[node]) continue;
        seen[node] = true;
        if (!circuit.is_gate(node)) order.push_back(node);
        const auto begin = std::ssize(stack);
        for (const Literal input : circuit.inputs(node)) stack.push_back(node_of(input));
        std::stable_sort(stack.begin() + begin, stack.end(), [&](std::uint32_t a, std::uint32_t b) {
            return rule == 1 ? weight[a] > weight[b] : weight[a] < weight[b];
        });
        std::reverse(stack.begin() + begin, stack.end());
        if (rule != 2) std::reverse(stack.begin() + begin, stack.end());
    }
    return order;
}

}  // namespace firerel::boolean
