// The normal form of a formula: negation on the edges, no OR, no constant inputs, no two equal gates.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "boolean/formula.hpp"

namespace firerel::boolean {

/// Twice a node's number, plus 1 if it is negated. Node 0 is the constant true.
using Literal = std::uint32_t;
constexpr Literal kTrue = 0;
constexpr Literal kFalse = 1;

constexpr Literal literal_of(std::size_t node) { return static_cast<Literal>(2 * node); }
constexpr std::uint32_t node_of(Literal literal) { return literal >> 1; }
constexpr bool is_negated(Literal literal) { return (literal & 1) != 0; }
constexpr Literal negate(Literal literal) { return literal ^ 1; }
/// The literal after each node has been replaced by its entry in `image`.
inline Literal substitute(Literal literal, const std::vector<Literal>& image) {
    return image[node_of(literal)] ^ (literal & 1);
}

/// A list has no value. It only holds several roots together.
enum class Op : std::uint8_t { all, at_least, parity, list };

/// Nodes are the constant, the variables from 1, then the gates, each after its inputs.
class Circuit {
public:
    explicit Circuit(std::size_t variables = 0) : variables_(static_cast<std::uint32_t>(variables)) {}

    Literal top = kTrue;
    /// If any, the values that are wanted. Each lies below the top or is the top, unless it is no gate.
    std::vector<Literal> roots;

    std::uint32_t variables() const { return variables_; }
    std::uint32_t first_gate() const { return variables_ + 1; }
    std::uint32_t size() const { return first_gate() + static_cast<std::uint32_t>(gates_.size()); }
    std::size_t edges() const { return inputs_.size(); }
    bool is_gate(std::uint32_t node) const { return node > variables_; }
    Op op(std::uint32_t gate) const { return gates_[gate - first_gate()].op; }
    std::uint32_t k(std::uint32_t gate) const { return gates_[gate - first_gate()].k; }
    /// In ascending order; none for a variable. Only at_least repeats an input.
    std::span<const Literal> inputs(std::uint32_t node) const {
        if (!is_gate(node)) return {};
        const Entry& entry = gates_[node - first_gate()];
        return {inputs_.data() + entry.begin, entry.count};
    }

    /// A literal equal to this gate, which is added only if nothing simpler will do. Clobbers `inputs`.
    Literal add(Op op, std::vector<Literal>& inputs, std::uint32_t k = 0);

    /// Takes over the top and the roots of the circuit that this one was copied from.
    void adopt_roots(const Circuit& source, const std::vector<Literal>& image);
    /// Makes the top a list of the roots that lie below no other.
    void list_roots();

    /// How many edges lead to each node from the top and the gates below it. The top counts as one, and so
    /// does each root that is a gate.
    std::vector<std::uint32_t> uses() const;

    /// An image for `substitute` that keeps the constant and the variables, with room for the gates.
    std::vector<Literal> identity() const;

private:
    struct Entry {
        Op op;
        std::uint32_t k, begin, count;
    };

    Literal add_all(std::vector<Literal>& inputs);
    Literal add_at_least(std::vector<Literal>& inputs, std::int64_t k);
    Literal add_parity(std::vector<Literal>& inputs);
    Literal intern(Op op, std::span<const Literal> inputs, std::uint32_t k);
    std::uint32_t& table_entry(Op op, std::span<const Literal> inputs, std::uint32_t k);

    std::uint32_t variables_;
    std::vector<Entry> gates_;
    std::vector<Literal> inputs_;
    std::vector<std::uint32_t> table_;  // Gates by hash; 0 is a free entry.
};

/// Variable i of the formula becomes node i + 1.
Circuit normalise(const Formula& formula);

}  // namespace firerel::boolean
