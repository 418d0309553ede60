#include "boolean/program.hpp"

#include <algorithm>
#include <utility>

#include "boolean/modules.hpp"
#include "boolean/race.hpp"
#include "boolean/simplify.hpp"
#include "firerel/error.hpp"
#include "model/invariant.hpp"

namespace firerel::boolean {
namespace {

constexpr std::size_t kMaxVoteWidth = 32;  // Decisions for each input, beyond which counting is cheaper.
constexpr double kLeastPatience = 1e5;

/// Whether each decision refers only to earlier nodes, which lets one pass evaluate them.
[[maybe_unused]] bool is_bottom_up(const Program& program) {
    for (std::uint32_t node = program.first_decision(); node < program.size(); ++node) {
        const auto [condition, high, low] = program.decision(node);
        if (std::max({node_of(condition), node_of(high), node_of(low)}) >= node) return false;
    }
    return node_of(program.top) < program.size();
}

class Compiler {
public:
    Compiler(const Circuit& circuit, Votes votes, Patience patience, Control& control)
        : circuit_(circuit),
          votes_(votes),
          patience_(patience),
          control_(control),
          is_module_(find_modules(circuit)),
          image_(circuit.identity()),
          local_(circuit.size(), kTrue),
          is_root_(circuit.size()),
          is_left_(circuit.size()) {
        for (const Literal root : circuit.roots) is_root_[node_of(root)] = true;
        program_.variables = circuit.variables();
    }

    Program run() && {
        for (std::uint32_t gate = circuit_.first_gate(); gate < circuit_.size(); ++gate) {
            if (gate % 256 == 0) control_.poll("decision diagram");
            is_left_[gate] = std::ranges::any_of(circuit_.inputs(gate),
                                                 [&](Literal input) { return is_left_[node_of(input)]; });
            if (is_module_[gate] && !is_left_[gate]) try_module(gate);
            if (is_left_[gate]) is_module_[gate] = false;
        }
        if (is_left_[node_of(circuit_.top)]) leave_rest();
        program_.top = substitute(circuit_.top, image_);
        for (const Literal root : circuit_.roots) program_.roots.push_back(substitute(root, image_));
        FIREREL_ASSERT(is_bottom_up(program_));
        return std::move(program_);
    }

private:
    void try_module(std::uint32_t root) {
        try {
            image_[root] = compile_module(root);
        } catch (const LimitError&) {
            if (!patience_.leaves_rest) throw;
            is_left_[root] = true;
            // The answer will not be exact in any case, and there may be many such modules.
            patience_.work = std::max(patience_.work / 4, std::min(patience_.work, kLeastPatience));
        }
    }

    void leave_rest() {
        std::ranges::fill(local_, kTrue);
        gather(node_of(circuit_.top));
        Circuit& rest = program_.rest.emplace(local_circuit());
        rest.top ^= circuit_.top & 1;
        for (const std::uint32_t leaf : leaves_) program_.roots.push_back(image_[leaf]);
    }

    /// Lists the module's own gates, and the variables and modules directly below them.
    void gather(std::uint32_t root) {
        gates_ = {root};
        leaves_.clear();
        for (std::size_t next = 0; next < gates_.size(); ++next) {
            for (const Literal input : circuit_.inputs(gates_[next])) {
                const std::uint32_t node = node_of(input);
                if (std::exchange(local_[node], kFalse) == kFalse) continue;
                (circuit_.is_gate(node) && !is_module_[node] ? gates_ : leaves_).push_back(node);
            }
        }
        std::ranges::sort(gates_);
        std::ranges::sort(leaves_);
    }

    Circuit local_circuit() {
        Circuit local(leaves_.size());
        for (std::size_t leaf = 0; leaf < leaves_.size(); ++leaf)
            local_[leaves_[leaf]] = literal_of(leaf + 1);
        std::vector<Literal> inputs;
        for (const std::uint32_t gate : gates_) {
            inputs.clear();
            for (const Literal input : circuit_.inputs(gate)) inputs.push_back(substitute(input, local_));
            local.top = local_[gate] = local.add(circuit_.op(gate), inputs, circuit_.k(gate));
            if (is_root_[gate]) local.roots.push_back(local.top);
        }
        local_[gates_.back()] = kTrue;  // The root is yet to be gathered as a leaf.
        return local;
    }

    /// A module that has turned out constant leaves no decision.
    Literal decide(Literal condition, Literal high, Literal low) {
        if (node_of(condition) == 0) return condition == kTrue ? high : low;
        program_.decisions.push_back({condition, high, low});
        return literal_of(program_.size() - 1);
    }

    /// An AND of independent inputs is its own diagram.
    Literal append_conjunction(std::span<const Literal> inputs) {
        for (const Literal input : inputs) program_.levels.push_back(node_of(substitute(input, image_)));
        Literal rest = kTrue;
        for (auto input = inputs.rbegin(); input != inputs.rend(); ++input) {
            rest = decide(substitute(*input, image_), rest, kFalse);
        }
        return rest;
    }

    Literal append_diagram(const OrderedDiagram& diagram) {
        control_.demand(bytes_held() + kBytesPerDecision * static_cast<double>(diagram.nodes.size()),
                        "The decision diagram");
        const auto condition = [&](std::uint32_t level) { return image_[leaves_[diagram.order[level] - 1]]; };
        for (std::uint32_t level = 0; level < diagram.order.size(); ++level) {
            program_.levels.push_back(node_of(condition(level)));
        }
        if (program_.decisions.size() < diagram.nodes.size()) {
            program_.decisions.reserve(program_.decisions.size() + diagram.nodes.size() * 9 / 8);
        }
        std::vector<Literal> image(diagram.nodes.size(), kTrue);
        for (std::size_t node = 1; node < diagram.nodes.size(); ++node) {
            const auto [level, high, low] = diagram.nodes[node];
            image[node] = decide(condition(level), substitute(high, image), substitute(low, image));
            if (node % 65536 == 0) control_.poll("decision diagram");
        }
        auto root = diagram.roots.begin();
        for (const std::uint32_t gate : gates_) {
            if (is_root_[gate]) image_[gate] = substitute(*root++, image);
        }
        return substitute(diagram.roots.back(), image);
    }

    bool is_large_vote(std::uint32_t gate) const {
        const std::size_t inputs = circuit_.inputs(gate).size();
        const std::size_t width = std::min<std::size_t>(circuit_.k(gate), inputs - circuit_.k(gate));
        return votes_ == Votes::counted && leaves_.size() == inputs && width > kMaxVoteWidth;
    }

    Literal append_vote(std::uint32_t gate) {
        Vote vote{program_.size(), circuit_.k(gate), {}};
        for (const Literal input : circuit_.inputs(gate)) {
            vote.inputs.push_back(substitute(input, image_));
            program_.levels.push_back(node_of(vote.inputs.back()));
        }
        program_.votes.push_back(std::move(vote));
        program_.decisions.push_back({kTrue, kTrue, kTrue});
        return literal_of(program_.size() - 1);
    }

    Literal append_module(std::uint32_t root) {
        if (gates_.size() == 1) {
            if (circuit_.op(root) == Op::all) return append_conjunction(circuit_.inputs(root));
            if (circuit_.op(root) == Op::list) return kTrue;
            if (is_large_vote(root)) return append_vote(root);
        }
        return append_diagram(race_orders(local_circuit(), bytes_held(), patience_.work, control_));
    }

    Literal compile_module(std::uint32_t root) {
        gather(root);
        const std::uint32_t begin = program_.size();
        const auto first_level = static_cast<std::uint32_t>(program_.levels.size());
        const Literal result = append_module(root);
        if (!circuit_.roots.empty()) return result;
        if (node_of(result) == 0) {
            program_.decisions.resize(begin - program_.first_decision());
            program_.levels.resize(first_level);
        } else {
            program_.modules.push_back({begin, program_.size(), node_of(result), first_level,
                                        static_cast<std::uint32_t>(program_.levels.size())});
        }
        return result;
    }

    double bytes_held() const { return kBytesPerDecision * program_.size(); }

    const Circuit& circuit_;
    Votes votes_;
    Patience patience_;
    Control& control_;
    std::vector<bool> is_module_;
    std::vector<Literal> image_;  // In the program, for variables and finished modules.
    std::vector<Literal> local_;  // In the circuit of the module that holds the node; kFalse once gathered.
    std::vector<bool> is_root_;
    std::vector<bool> is_left_;  // Whether the gate or a module below it got no diagram.
    std::vector<std::uint32_t> gates_, leaves_;
    Program program_;
};

}  // namespace

std::vector<std::uint32_t> Program::level_of_conditions() const {
    std::vector<std::uint32_t> level_of(size());
    for (std::uint32_t level = 0; level < levels.size(); ++level) level_of[levels[level]] = level;
    return level_of;
}

Program compile(const Formula& formula, Votes votes, Control& control, Patience patience) {
    const Circuit circuit = group_independent_inputs(simplify(normalise(formula), control));
    return Compiler(circuit, votes, patience, control).run();
}

}  // namespace firerel::boolean
