#include "boolean/bracket.hpp"

#include <algorithm>

namespace firerel::boolean {
namespace {

constexpr std::size_t kFewNodes = 1 << 19;  // Not worth a collection.

std::vector<Chance> by_level(const Order& order, std::span<const Chance> variables) {
    std::vector<Chance> levels;
    levels.reserve(order.size());
    for (const std::uint32_t variable : order) levels.push_back(variables[variable - 1]);
    return levels;
}

template <class Numbers>
void append_value(Numbers& values, const Bdd::Node& node, Chance chance) {
    for (const Literal flip : {0U, 1U})
        values.push_back(chance.yes * values[node.high ^ flip] + chance.no * values[node.low ^ flip]);
}

class BracketBuilder {
public:
    BracketBuilder(const Circuit& circuit, const Order& order, std::span<const Chance> variables,
                   BracketLimits limits, Control& control)
        : circuit_(circuit),
          order_(order),
          limits_(limits),
          levels_(by_level(order, variables)),
          bdd_(circuit.variables(), control),
          uses_(circuit.uses()),
          above_(2 * std::size_t{circuit.size()}, kTrue) {
        values_.push_back(1);
        values_.push_back(0);
        for (std::uint32_t level = 0; level < order.size(); ++level) {
            const Literal variable = bdd_.variable(level);
            set(order[level], {variable, variable});
        }
    }

    std::optional<Bracket> run() {
        for (std::uint32_t gate = circuit_.first_gate(); gate < circuit_.size() && !is_stopped_; ++gate)
            add_gate(gate);
        if (is_stopped_) return std::nullopt;
        std::array roots{get(circuit_.top).lower, get(circuit_.top).upper};
        values_ = {};
        auto nodes = std::move(bdd_).release(roots);
        return Bracket{order_, std::move(nodes), roots[0], roots[1]};
    }

    double work() const { return static_cast<double>(bdd_.work() + circuit_.edges()); }

private:
    struct Pair {
        Literal lower, upper;

        Pair operator!() const { return {negate(upper), negate(lower)}; }
    };

    Pair get(Literal literal) const { return {negate(above_[negate(literal)]), above_[literal]}; }
    void set(std::size_t node, Pair pair) {
        above_[literal_of(node)] = pair.upper;
        above_[negate(literal_of(node))] = negate(pair.lower);
    }

    double spare_bytes() const {
        return limits_.bytes - static_cast<double>(sizeof(double) * values_.size());
    }

    /// With whether it is exact.
    std::pair<Literal, bool> conjoin(Literal f, Literal g, bool is_upward) {
        if (is_stopped_) return {kTrue, true};
        for (std::size_t node = values_.size() / 2; node < bdd_.size(); ++node)
            append_value(values_, bdd_.node(node), levels_[bdd_.node(node).level]);
        Bdd::Rounding rounding{
            is_upward, limits_.width, limits_.cutoff, levels_, {values_.begin(), values_.size()}};
        const auto result =
            bdd_.conjoin(f, g, rounding, static_cast<std::uint64_t>(limits_.work), spare_bytes());
        is_stopped_ = !result;
        return {result.value_or(kTrue), rounding.skipped == 0};
    }

    Pair both(Pair a, Pair b) {
        const auto [lower, is_exact] = conjoin(a.lower, b.lower, false);
        if (is_exact && a.lower == a.upper && b.lower == b.upper) return {lower, lower};
        return {lower, conjoin(a.upper, b.upper, true).first};
    }
    Pair either(Pair a, Pair b) { return !both(!a, !b); }

    void collect_if_due() {
        const bool is_tight = 2 * bdd_.bytes() > spare_bytes() && 2 * bdd_.size() > 3 * live_nodes_;
        if (is_stopped_ || !(is_tight || bdd_.size() > kFewNodes + 4 * live_nodes_)) return;
        bdd_.collect(above_);
        live_nodes_ = bdd_.size();
        values_.resize(2);
    }

    /// The partial results stand after the circuit's nodes. For at_least, number j says that j or more of the
    /// inputs taken are true.
    void add_gate(std::uint32_t gate) {
        std::vector<Literal> inputs(circuit_.inputs(gate).begin(), circuit_.inputs(gate).end());
        std::ranges::sort(inputs, std::greater{}, [&](Literal input) {
            return std::pair(std::min(bdd_.level(get(input).lower), bdd_.level(get(input).upper)), input);
        });
        const Op op = circuit_.op(gate);
        const std::size_t first = circuit_.size();
        const std::size_t k = circuit_.k(gate);
        const auto partial = [&](std::size_t count) { return get(literal_of(first + count)); };
        above_.resize(2 * (first + k + 1));
        for (std::size_t count = 0; count <= k; ++count)
            set(first + count, count == 0 && op != Op::parity ? Pair{kTrue, kTrue} : Pair{kFalse, kFalse});
        for (std::size_t taken = 1; taken <= inputs.size() && !is_stopped_; ++taken) {
            collect_if_due();
            const Pair input = get(inputs[taken - 1]);
            if (op == Op::all) set(first, both(input, partial(0)));
            if (op == Op::parity) {
                const Pair only_input = both(input, !partial(0));
                set(first, either(only_input, both(!input, partial(0))));
            }
            for (std::size_t count = std::min(k, taken); count > 0 && count + inputs.size() - taken >= k;
                 --count)
                set(first + count, either(partial(count), both(input, partial(count - 1))));
            if (const std::uint32_t node = node_of(inputs[taken - 1]); --uses_[node] == 0)
                set(node, {kTrue, kTrue});
        }
        set(gate, partial(k));
    }

    const Circuit& circuit_;
    const Order& order_;
    BracketLimits limits_;
    std::vector<Chance> levels_;
    Bdd bdd_;
    std::vector<std::uint32_t> uses_;  // By node: the edges still to be dealt with.
    std::vector<Literal> above_;       // By literal of the circuit: a diagram that it implies.
    Buffer<double> values_;            // By literal of the diagrams.
    std::size_t live_nodes_ = 0;       // After the last collection.
    bool is_stopped_ = false;
};

}  // namespace

std::vector<double> Bracket::values(std::span<const Chance> variables) const {
    const std::vector<Chance> levels = by_level(order, variables);
    std::vector<double> result{1, 0};
    result.reserve(2 * nodes.size());
    for (std::size_t node = 1; node < nodes.size(); ++node)
        append_value(result, nodes[node], levels[nodes[node].level]);
    return result;
}

std::vector<double> Bracket::slopes(Literal root, std::span<const Chance> variables,
                                    std::span<const double> values) const {
    std::vector<double> result(variables.size()), by_node(nodes.size());
    const auto add = [&](Literal to, double amount) {
        by_node[node_of(to)] += is_negated(to) ? -amount : amount;
    };
    add(root, 1);
    for (std::size_t node = nodes.size() - 1; node > 0; --node) {
        const auto [at, high, low] = nodes[node];
        const std::uint32_t variable = order[at] - 1;
        add(high, by_node[node] * variables[variable].yes);
        add(low, by_node[node] * variables[variable].no);
        result[variable] += by_node[node] * difference(values, high, low);
    }
    return result;
}

std::optional<Bracket> make_bracket(const Circuit& circuit, const Order& order,
                                    std::span<const Chance> variables, BracketLimits limits, double& work,
                                    Control& control) {
    BracketBuilder builder(circuit, order, variables, limits, control);
    std::optional<Bracket> bracket = builder.run();
    work += builder.work();
    return bracket;
}

}  // namespace firerel::boolean
