#include "boolean/simplify.hpp"

namespace firerel::boolean {
namespace {

/// Merges each AND that has one use into the AND above it.
Circuit coalesce(const Circuit& circuit) {
    const auto uses = circuit.uses();
    std::vector<bool> merged(circuit.size());
    for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
        if (uses[gate] == 0 || circuit.op(gate) != Op::all) continue;
        for (const Literal input : circuit.inputs(gate)) {
            const std::uint32_t node = node_of(input);
            merged[node] =
                !is_negated(input) && uses[node] == 1 && circuit.is_gate(node) && circuit.op(node) == Op::all;
        }
    }
    Circuit result(circuit.variables());
    auto image = circuit.identity();
    std::vector<Literal> inputs;
    std::vector<std::uint32_t> open;
    for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
        if (uses[gate] == 0 || merged[gate]) continue;
        inputs.clear();
        for (open = {gate}; !open.empty();) {
            const auto below = circuit.inputs(open.back());
            open.pop_back();
            for (const Literal input : below) {
                if (merged[node_of(input)]) {
                    open.push_back(node_of(input));
                } else {
                    inputs.push_back(substitute(input, image));
                }
            }
        }
        image[gate] = result.add(circuit.op(gate), inputs, circuit.k(gate));
    }
    result.top = substitute(circuit.top, image);
    return result;
}

}  // namespace

Circuit simplify(Circuit circuit, Control& control) {
    control.poll("simplifying");
    return coalesce(circuit);
}

}  // namespace firerel::boolean
