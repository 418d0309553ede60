#include "boolean/circuit.hpp"

#include <algorithm>
#include <stdexcept>

namespace firerel::boolean {

Literal Circuit::add(Op op, std::vector<Literal>& inputs, std::uint32_t k) {
    if (op == Op::all) return add_all(inputs);
    if (op == Op::list) {
        std::ranges::sort(inputs);
        return inputs.size() > 1 ? intern(op, inputs, 0) : inputs.empty() ? kTrue : inputs.front();
    }
    return op == Op::parity ? add_parity(inputs) : add_at_least(inputs, k);
}

Literal Circuit::add_all(std::vector<Literal>& inputs) {
    std::ranges::sort(inputs);
    std::size_t kept = 0;
    Literal previous = kTrue;
    for (const Literal input : inputs) {
        if (input == negate(previous)) return kFalse;
        if (input != previous) inputs[kept++] = previous = input;
    }
    return kept <= 1 ? previous : intern(Op::all, {inputs.data(), kept}, 0);
}

Literal Circuit::add_at_least(std::vector<Literal>& inputs, std::int64_t k) {
    std::ranges::sort(inputs);
    std::size_t kept = 0;
    for (const Literal input : inputs) {
        if (node_of(input) == 0) {
            k -= input == kTrue ? 1 : 0;
        } else if (kept > 0 && inputs[kept - 1] == negate(input)) {
            --kept;  // Exactly one of the two is true.
            --k;
        } else {
            inputs[kept++] = input;
        }
    }
    inputs.resize(kept);
    if (k <= 0) return kTrue;
    if (k > std::ssize(inputs)) return kFalse;
    if (k == std::ssize(inputs)) return add_all(inputs);
    if (k > 1) return intern(Op::at_least, inputs, static_cast<std::uint32_t>(k));
    for (Literal& input : inputs) input = negate(input);
    return negate(add_all(inputs));
}

Literal Circuit::add_parity(std::vector<Literal>& inputs) {
    std::ranges::sort(inputs);
    std::size_t kept = 0;
    Literal flip = 0;
    for (const Literal input : inputs) {
        const Literal plain = literal_of(node_of(input));
        flip ^= input & 1;
        if (plain == kTrue) {
            flip ^= 1;
        } else if (kept > 0 && inputs[kept - 1] == plain) {
            --kept;
        } else {
            inputs[kept++] = plain;
        }
    }
    if (kept == 0) return kFalse ^ flip;
    return (kept == 1 ? inputs[0] : intern(Op::parity, {inputs.data(), kept}, 0)) ^ flip;
}

std::uint32_t& Circuit::table_entry(Op op, std::span<const Literal> inputs, std::uint32_t k) {
    std::uint64_t hash = 4ULL * k + static_cast<unsigned>(op);
    for (const Literal input : inputs) hash = ((hash ^ (hash >> 29)) + input) * 0x9E3779B97F4A7C15ULL;
    for (std::size_t at = hash >> 32;; ++at) {
        std::uint32_t& gate = table_[at & (table_.size() - 1)];
        if (gate == 0) return gate;
        if (this->op(gate) == op && this->k(gate) == k && std::ranges::equal(this->inputs(gate), inputs)) {
            return gate;
        }
    }
}

Literal Circuit::intern(Op op, std::span<const Literal> inputs, std::uint32_t k) {
    if (2 * gates_.size() >= table_.size()) {
        table_.assign(std::max<std::size_t>(16, 4 * table_.size()), 0);
        for (std::uint32_t gate = first_gate(); gate < size(); ++gate) {
            table_entry(this->op(gate), this->inputs(gate), this->k(gate)) = gate;
        }
    }
    std::uint32_t& gate = table_entry(op, inputs, k);
    if (gate == 0) {
        gate = size();
        gates_.push_back(
            {op, k, static_cast<std::uint32_t>(inputs_.size()), static_cast<std::uint32_t>(inputs.size())});
        inputs_.insert(inputs_.end(), inputs.begin(), inputs.end());
    }
    return literal_of(gate);
}

void Circuit::adopt_roots(const Circuit& source, const std::vector<Literal>& image) {
    top = substitute(source.top, image);
    for (const Literal root : source.roots) roots.push_back(substitute(root, image));
    if (!roots.empty()) list_roots();
}

void Circuit::list_roots() {
    std::vector<bool> is_root(size()), is_below(size());
    for (const Literal root : roots) is_root[node_of(root)] = true;
    std::vector<Literal> uppermost;
    for (std::uint32_t gate = size() - 1; is_gate(gate); --gate) {
        if (!is_root[gate] && !is_below[gate]) continue;
        if (!is_below[gate]) uppermost.push_back(literal_of(gate));
        for (const Literal input : inputs(gate)) is_below[node_of(input)] = true;
    }
    // Even one root gets a list above it, since a gate at the top would make assumptions in all below it.
    std::ranges::reverse(uppermost);
    top = uppermost.empty() ? kTrue : intern(Op::list, uppermost, 0);
}

std::vector<std::uint32_t> Circuit::uses() const {
    std::vector<std::uint32_t> count(size());
    count[node_of(top)] = 1;
    for (const Literal root : roots) count[node_of(root)] += is_gate(node_of(root)) ? 1 : 0;
    for (std::uint32_t gate = node_of(top); is_gate(gate); --gate) {
        if (count[gate] == 0) continue;
        for (const Literal input : inputs(gate)) ++count[node_of(input)];
    }
    return count;
}

std::vector<Literal> Circuit::identity() const {
    std::vector<Literal> image(size());
    for (std::uint32_t node = 0; node < first_gate(); ++node) image[node] = literal_of(node);
    return image;
}

namespace {

Literal add_gate(Circuit& circuit, const Gate& gate, std::vector<Literal>& inputs) {
    switch (gate.type) {
        case GateType::all:
            return circuit.add(Op::all, inputs);
        case GateType::any:
            return circuit.add(Op::at_least, inputs, 1);
        case GateType::at_least:
            return circuit.add(Op::at_least, inputs, gate.k);
        case GateType::negation:
            return negate(inputs.at(0));
        case GateType::parity:
            return circuit.add(Op::parity, inputs);
        default:
            throw std::logic_error("a Boolean formula holds a dynamic gate");
    }
}

}  // namespace

Circuit normalise(const Formula& formula) {
    constexpr Literal kUnseen = ~Literal{0};
    constexpr Literal kOpen = kUnseen - 1;
    Circuit circuit(formula.variables);
    std::vector<Literal> image(formula.variables + formula.gates.size(), kUnseen);
    for (std::size_t variable = 0; variable < formula.variables; ++variable) {
        image[variable] = literal_of(variable + 1);
    }
    std::vector<NodeId> stack = formula.roots.empty() ? std::vector{formula.top} : formula.roots;
    std::vector<Literal> inputs;
    while (!stack.empty()) {
        const NodeId node = stack.back();
        if (image.at(node) < kOpen) {
            stack.pop_back();
            continue;
        }
        const Gate& gate = formula.gates[node - formula.variables];
        if (image[node] == kUnseen) {
            image[node] = kOpen;
            stack.insert(stack.end(), gate.inputs.rbegin(), gate.inputs.rend());
            continue;
        }
        inputs.clear();
        for (const NodeId input : gate.inputs) {
            if (image[input] >= kOpen) throw std::logic_error("a Boolean formula holds a cycle");
            inputs.push_back(image[input]);
        }
        image[node] = add_gate(circuit, gate, inputs);
    }
    for (const NodeId root : formula.roots) circuit.roots.push_back(image[root]);
    if (formula.roots.empty()) {
        circuit.top = image[formula.top];
    } else {
        circuit.list_roots();
    }
    return circuit;
}

}  // namespace firerel::boolean
