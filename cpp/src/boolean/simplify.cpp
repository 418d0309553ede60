#include "boolean/simplify.hpp"

#include <algorithm>
#include <utility>

#include "boolean/modules.hpp"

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
    result.adopt_roots(circuit, image);
    return result;
}

/// For each node, the lowest gate that lies on every path to it from the top; 0 where there is none.
std::vector<std::uint32_t> dominators(const Circuit& circuit, const std::vector<std::uint32_t>& uses) {
    constexpr int kMaxClimb = 64;  // Beyond this the top will do, which keeps the time linear.
    const std::uint32_t top = node_of(circuit.top);
    std::vector<std::uint32_t> above(circuit.size());
    // A root matters of itself, so nothing may be assumed in it.
    for (const Literal root : circuit.roots) above[node_of(root)] = top;
    for (std::uint32_t gate = top; circuit.is_gate(gate); --gate) {
        if (uses[gate] == 0) continue;
        for (const Literal input : circuit.inputs(gate)) {
            if (!circuit.is_gate(node_of(input))) continue;
            std::uint32_t a = gate;
            std::uint32_t b = above[node_of(input)] == 0 ? gate : above[node_of(input)];
            for (int climb = 0; a != b && climb < kMaxClimb; ++climb) a < b ? a = above[a] : b = above[b];
            above[node_of(input)] = a == b ? a : top;
        }
    }
    return above;
}

/// x AND f(x) is x AND f(true), in every gate of f that matters only through this AND.
Circuit absorb(const Circuit& circuit) {
    const auto uses = circuit.uses();
    const auto above = dominators(circuit, uses);
    std::vector<std::uint32_t> first_child(circuit.size()), sibling(circuit.size());
    for (std::uint32_t gate = circuit.size() - 1; circuit.is_gate(gate); --gate) {
        if (above[gate] != 0) sibling[gate] = std::exchange(first_child[above[gate]], gate);
    }
    Circuit result(circuit.variables());
    auto image = circuit.identity();
    struct Assumption {
        std::uint32_t gate = 0;
        Literal literal = kTrue;
    };
    std::vector<Assumption> assumed(circuit.size());
    std::vector<std::uint32_t> path;
    const auto enter = [&](std::uint32_t gate) {
        path.push_back(gate);
        if (circuit.op(gate) != Op::all) return;
        for (const Literal input : circuit.inputs(gate)) {
            if (assumed[node_of(input)].gate == 0) assumed[node_of(input)] = {gate, input};
        }
    };
    // Walking the dominator tree in ascending order reaches each gate after its inputs.
    std::vector<Literal> inputs;
    for (enter(node_of(circuit.top)); !path.empty();) {
        const std::uint32_t gate = path.back();
        if (const std::uint32_t child = first_child[gate]; child != 0) {
            first_child[gate] = sibling[child];
            enter(child);
            continue;
        }
        inputs.clear();
        for (const Literal input : circuit.inputs(gate)) {
            Assumption& known = assumed[node_of(input)];
            if (known.gate == gate) known = {};
            inputs.push_back(known.gate != 0 ? input ^ known.literal : substitute(input, image));
        }
        image[gate] = result.add(circuit.op(gate), inputs, circuit.k(gate));
        path.pop_back();
    }
    result.adopt_roots(circuit, image);
    return result;
}

/// Gives a gate of their own to variables and modules that occur in the same several ANDs, and nowhere else.
Circuit bundle(const Circuit& circuit) {
    const auto uses = circuit.uses();
    // Each AND splits every class of literals into those that it holds and the rest.
    struct Class {
        std::uint32_t split_by = 0, split_into = 0, gates = 0;
    };
    std::vector<Class> classes(1);
    std::vector<std::uint32_t> class_of(2 * std::size_t{circuit.size()});
    for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
        if (uses[gate] == 0 || circuit.op(gate) != Op::all) continue;
        for (const Literal input : circuit.inputs(gate)) {
            const std::uint32_t old = class_of[input];
            if (std::exchange(classes[old].split_by, gate) != gate) {
                classes[old].split_into = static_cast<std::uint32_t>(classes.size());
                classes.push_back({0, 0, classes[old].gates + 1});
            }
            class_of[input] = classes[old].split_into;
        }
    }
    const auto is_module = find_modules(circuit);
    const auto bundle_of = [&](Literal input) {
        const std::uint32_t count = uses[node_of(input)];
        const bool is_leaf = !circuit.is_gate(node_of(input)) || is_module[node_of(input)];
        return is_leaf && count > 1 && count == classes[class_of[input]].gates ? class_of[input] : 0;
    };
    Circuit result(circuit.variables());
    auto image = circuit.identity();
    std::vector<Literal> old_inputs, inputs, members;
    for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate) {
        if (uses[gate] == 0) continue;
        old_inputs.assign(circuit.inputs(gate).begin(), circuit.inputs(gate).end());
        std::ranges::sort(old_inputs, {}, bundle_of);
        inputs.clear();
        for (auto input = old_inputs.begin(); input != old_inputs.end();) {
            const std::uint32_t id = bundle_of(*input);
            members = {substitute(*input++, image)};
            while (id != 0 && input != old_inputs.end() && bundle_of(*input) == id) {
                members.push_back(substitute(*input++, image));
            }
            inputs.push_back(result.add(Op::all, members));
        }
        image[gate] = result.add(circuit.op(gate), inputs, circuit.k(gate));
    }
    result.adopt_roots(circuit, image);
    return result;
}

/// (s OR a) AND (s OR b) is s OR (a AND b). Each OR with one use gives up its most common input.
class Factoring {
public:
    explicit Factoring(const Circuit& circuit)
        : circuit_(circuit),
          uses_(circuit.uses()),
          result_(circuit.variables()),
          image_(circuit.identity()),
          count_(2 * std::size_t{circuit.size()}) {}

    Circuit run() && {
        std::vector<Literal> inputs;
        for (std::uint32_t gate = circuit_.first_gate(); gate < circuit_.size(); ++gate) {
            if (uses_[gate] == 0) continue;
            inputs.clear();
            choose_factors(gate);
            for (auto term = terms_.begin(); term != terms_.end();) {
                const auto end =
                    std::find_if(term, terms_.end(), [&](Term t) { return t.factor != term->factor; });
                if (term->factor != kTrue && end - term > 1) {
                    inputs.push_back(take_out({term, end}));
                    term = end;
                }
                for (; term != end; ++term) inputs.push_back(substitute(term->input, image_));
            }
            image_[gate] = result_.add(circuit_.op(gate), inputs, circuit_.k(gate));
        }
        result_.adopt_roots(circuit_, image_);
        return std::move(result_);
    }

private:
    struct Term {
        Literal factor, input;
        auto operator<=>(const Term&) const = default;
    };

    std::span<const Literal> factors(Literal input) const {
        const std::uint32_t node = node_of(input);
        const bool own_or =
            is_negated(input) && uses_[node] == 1 && circuit_.is_gate(node) && circuit_.op(node) == Op::all;
        return own_or ? circuit_.inputs(node) : std::span<const Literal>();
    }

    void choose_factors(std::uint32_t gate) {
        const auto inputs = circuit_.inputs(gate);
        terms_.clear();
        for (const Literal input : inputs) {
            for (const Literal factor : factors(input))
                count_[factor] += circuit_.op(gate) == Op::all ? 1 : 0;
        }
        for (const Literal input : inputs) {
            Literal best = kTrue;
            for (const Literal factor : factors(input)) {
                if (count_[factor] > 1 && count_[factor] >= count_[best]) best = factor;
            }
            terms_.push_back({best, input});
        }
        for (const Literal input : inputs) {
            for (const Literal factor : factors(input)) count_[factor] = 0;
        }
        std::ranges::sort(terms_);
    }

    /// Takes out everything that all the terms have in common.
    Literal take_out(std::span<const Term> terms) {
        for (const Term term : terms) {
            for (const Literal factor : factors(term.input)) ++count_[factor];
        }
        std::vector<Literal> common, rests, rest;
        for (const Term term : terms) {
            common.clear();
            rest.clear();
            for (const Literal factor : factors(term.input)) {
                (count_[factor] == terms.size() ? common : rest).push_back(substitute(factor, image_));
            }
            rests.push_back(negate(result_.add(Op::all, rest)));
        }
        for (const Term term : terms) {
            for (const Literal factor : factors(term.input)) count_[factor] = 0;
        }
        common.push_back(negate(result_.add(Op::all, rests)));
        return negate(result_.add(Op::all, common));
    }

    const Circuit& circuit_;
    std::vector<std::uint32_t> uses_;
    Circuit result_;
    std::vector<Literal> image_;
    std::vector<std::uint32_t> count_;  // By literal; zero between uses.
    std::vector<Term> terms_;
};

Circuit factor(const Circuit& circuit) { return Factoring(circuit).run(); }

bool shares_nodes(const Circuit& circuit) {
    return std::ranges::any_of(circuit.uses(), [](std::uint32_t count) { return count > 1; });
}

}  // namespace

Circuit simplify(Circuit circuit, Control& control) {
    constexpr int kMaxRounds = 8;
    circuit = coalesce(circuit);
    for (int round = 0; round < kMaxRounds && shares_nodes(circuit); ++round) {
        const std::size_t before = circuit.edges();
        for (const auto rewrite : {absorb, bundle, factor}) {
            control.poll("simplifying");
            if (!circuit.is_gate(node_of(circuit.top))) return circuit;
            circuit = rewrite(circuit);
            control.poll("simplifying");
            circuit = coalesce(circuit);
        }
        if (circuit.edges() + before / 256 >= before) break;
    }
    return circuit;
}

}  // namespace firerel::boolean
