#include "boolean/modules.hpp"

#include <algorithm>

namespace firerel::boolean {
namespace {

struct Interval {
    std::uint32_t first = ~0U, last = 0;

    void cover(Interval other) { *this = {std::min(first, other.first), std::max(last, other.last)}; }
    bool inside(Interval other) const { return other.first < first && last < other.last; }
};

struct Dates {
    Interval walk;    ///< From entering the node to leaving it, the first time.
    Interval below;   ///< Every visit to a descendant.
    Interval visits;  ///< Every visit to the node or to a descendant.

    bool reached() const { return walk.last != 0; }
};

std::vector<Dates> date_nodes(const Circuit& circuit) {
    std::vector<Dates> dates(circuit.size());
    struct Frame {
        std::uint32_t node, next;
    };
    std::vector<Frame> stack;
    std::uint32_t now = 0;
    const auto visit = [&](std::uint32_t node) {
        ++now;
        dates[node].visits.cover({now, now});
        if (dates[node].reached()) return;
        dates[node].walk.first = now;
        stack.push_back({node, 0});
    };
    visit(node_of(circuit.top));
    while (!stack.empty()) {
        Frame& frame = stack.back();
        if (const auto inputs = circuit.inputs(frame.node); frame.next < inputs.size()) {
            visit(node_of(inputs[frame.next++]));
        } else {
            dates[frame.node].walk.last = ++now;
            stack.pop_back();
        }
    }
    for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
        for (const Literal input : circuit.inputs(gate))
            dates[gate].below.cover(dates[node_of(input)].visits);
        dates[gate].visits.cover(dates[gate].below);
    }
    return dates;
}

}  // namespace

Circuit group_independent_inputs(const Circuit& circuit) {
    const auto dates = date_nodes(circuit);
    const auto visits = [&](Literal input) { return dates[node_of(input)].visits; };
    Circuit result(circuit.variables());
    auto image = circuit.identity();
    std::vector<Literal> inputs, cluster, independent, shared;
    for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
        if (!dates[gate].reached()) continue;
        const Op op = circuit.op(gate);
        inputs.assign(circuit.inputs(gate).begin(), circuit.inputs(gate).end());
        independent.clear();
        shared.clear();
        std::ranges::sort(inputs, {}, [&](Literal input) { return visits(input).first; });
        // Inputs whose visits overlap in time may share nodes, and stay together.
        for (auto input = inputs.begin(); input != inputs.end();) {
            Interval span = visits(*input);
            for (cluster.clear(); input != inputs.end() && visits(*input).first <= span.last; ++input) {
                span.cover(visits(*input));
                cluster.push_back(substitute(*input, image));
            }
            if (op != Op::at_least && span.inside(dates[gate].walk)) {
                independent.push_back(result.add(op, cluster));
            } else {
                shared.insert(shared.end(), cluster.begin(), cluster.end());
            }
        }
        if (!independent.empty()) shared.push_back(result.add(op, independent));
        image[gate] = result.add(op, shared, circuit.k(gate));
    }
    result.top = substitute(circuit.top, image);
    for (const Literal root : circuit.roots) result.roots.push_back(substitute(root, image));
    return result;
}

std::vector<bool> find_modules(const Circuit& circuit) {
    const auto dates = date_nodes(circuit);
    std::vector<bool> modules(circuit.size());
    for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
        modules[gate] = dates[gate].reached() && dates[gate].below.inside(dates[gate].walk);
    }
    return modules;
}

}  // namespace firerel::boolean
