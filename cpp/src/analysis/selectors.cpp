#include "analysis/selectors.hpp"

#include <algorithm>

namespace firerel::analysis {
namespace {

/// The outcomes that agree on the outputs before `output`.
struct Branch {
    std::vector<std::uint32_t> outcomes;
    std::size_t output;
    std::size_t parent;  // The selector that leads here, or kNone.
    bool side;
};

/// How one part's outputs are drawn.
struct SelectorTree {
    struct Fork {
        std::size_t output, parent;
        bool side;
        std::size_t selector;  // kNone where the output is sure to be failed.
    };
    std::vector<Fork> forks;
    std::vector<Selector> selectors;
};

SelectorTree make_tree(const std::vector<Outcome>& outcomes, std::size_t outputs) {
    SelectorTree tree;
    std::vector<Branch> open{{std::vector<std::uint32_t>(outcomes.size()), 0, kNone, false}};
    std::iota(open.front().outcomes.begin(), open.front().outcomes.end(), 0);
    while (!open.empty()) {
        const Branch branch = std::move(open.back());
        open.pop_back();
        if (branch.output == outputs) continue;
        Selector selector{{}, {}, branch.outcomes.size() < outcomes.size()};
        for (const std::uint32_t outcome : branch.outcomes)
            ((outcomes[outcome].failed >> branch.output & 1) != 0 ? selector.yes : selector.no)
                .push_back(outcome);
        if (selector.yes.empty() || selector.no.empty()) {
            if (selector.no.empty()) tree.forks.push_back({branch.output, branch.parent, branch.side, kNone});
            open.push_back({branch.outcomes, branch.output + 1, branch.parent, branch.side});
            continue;
        }
        tree.forks.push_back({branch.output, branch.parent, branch.side, tree.selectors.size()});
        open.push_back({selector.yes, branch.output + 1, tree.selectors.size(), true});
        open.push_back({selector.no, branch.output + 1, tree.selectors.size(), false});
        tree.selectors.push_back(std::move(selector));
    }
    return tree;
}

NodeId add(boolean::Formula& formula, GateType type, std::vector<NodeId> inputs) {
    if (inputs.size() == 1 && type != GateType::negation) return inputs.front();
    formula.gates.push_back({type, std::move(inputs)});
    return static_cast<NodeId>(formula.variables + formula.gates.size() - 1);
}

/// The formula's node for each output, given the instance's first variable.
std::vector<NodeId> add_outputs(boolean::Formula& formula, const SelectorTree& tree, std::size_t outputs,
                                NodeId first) {
    std::vector<std::vector<NodeId>> paths(tree.selectors.size());  // What leads to each selector.
    std::vector<std::vector<NodeId>> ways(outputs);
    for (const SelectorTree::Fork& fork : tree.forks) {
        std::vector<NodeId> path;
        if (fork.parent != kNone) {
            path = paths[fork.parent];
            const auto variable = static_cast<NodeId>(first + fork.parent);
            path.push_back(fork.side ? variable : add(formula, GateType::negation, {variable}));
        }
        if (fork.selector != kNone) {
            paths[fork.selector] = path;
            path.push_back(static_cast<NodeId>(first + fork.selector));
        }
        ways[fork.output].push_back(add(formula, GateType::all, std::move(path)));
    }
    std::vector<NodeId> nodes;
    nodes.reserve(outputs);
    for (std::vector<NodeId>& way : ways) nodes.push_back(add(formula, GateType::any, std::move(way)));
    return nodes;
}

}  // namespace

Condition Selector::condition(const Curves& curves, std::size_t point) const {
    const auto sum = [&](const std::vector<std::uint32_t>& outcomes, Field field) {
        double total = 0;
        for (const std::uint32_t outcome : outcomes)
            total += field < curves.fields ? curves.at(point, field, outcome) : 0;
        return total;
    };
    Condition result{sum(yes, kProbability), sum(no, kProbability), sum(yes, kEntering), 0};
    result.slope = result.frequency - sum(yes, kLeaving);
    if (!is_conditional) {
        // The smaller side has the digits, and errors are measured on it. See `rise`.
        if (result.failed < result.working) {
            result.working = 1 - result.failed;
        } else {
            result.failed = 1 - result.working;
        }
        return result;
    }
    const double total = std::abs(result.failed) + std::abs(result.working);
    if (!(total > 0)) return {0, 1};
    const double failed = std::abs(result.failed) / total;
    const double working = std::abs(result.working) / total;
    return {failed, working, 0,
            (result.slope * working - (sum(no, kEntering) - sum(no, kLeaving)) * failed) / total};
}

std::vector<Condition> PlanFormula::conditions(const plan::Plan& plan, std::span<const Curves* const> curves,
                                               std::size_t point, double time, bool with_rates) const {
    std::vector<Condition> all;
    all.reserve(formula.variables);
    for (const NodeId node : plan.lone)
        all.push_back(lone_condition(plan.system.model.components[node], time, with_rates));
    for (const plan::Instance& instance : plan.instances) {
        for (const Selector& selector : selectors[instance.part])
            all.push_back(selector.condition(*curves[instance.part], point));
    }
    return all;
}

PlanFormula make_formula(const plan::Plan& plan, std::span<const std::unique_ptr<PartSolver>> parts,
                         std::span<const NodeId> roots) {
    const Model& model = plan.system.model;
    std::vector<SelectorTree> trees(parts.size());
    PlanFormula result{{plan.lone.size(), {}, 0}, {}};
    boolean::Formula& formula = result.formula;
    std::vector<bool> has_tree(parts.size());
    for (const plan::Instance& instance : plan.instances) {
        if (!has_tree[instance.part])
            trees[instance.part] = make_tree(parts[instance.part]->outcomes(), instance.outputs.size());
        has_tree[instance.part] = true;
        formula.variables += trees[instance.part].selectors.size();
    }

    std::vector<NodeId> node_of(model.node_count(), kNone);
    NodeId variable = 0;
    for (const NodeId node : plan.lone) {
        node_of[node] = variable++;
        // Risk models switch whole systems on and off by such events.
        const Component& own = model.components[node];
        if (own.life.family == Family::never && (own.initial == 0 || (own.initial == 1 && !own.repair)))
            node_of[node] = add(formula, own.initial == 1 ? GateType::all : GateType::any, {});
    }
    for (const plan::Instance& instance : plan.instances) {
        const std::vector<NodeId> nodes =
            add_outputs(formula, trees[instance.part], instance.outputs.size(), variable);
        for (std::size_t output = 0; output < nodes.size(); ++output)
            node_of[instance.outputs[output]] = nodes[output];
        variable += static_cast<NodeId>(trees[instance.part].selectors.size());
    }
    for (const NodeId node : plan.gates) {
        node_of[node] = static_cast<NodeId>(formula.variables + formula.gates.size());
        for (NodeId& input : formula.gates.emplace_back(model.gate(node)).inputs) input = node_of[input];
    }
    formula.top = node_of[model.top];
    for (const NodeId root : roots) formula.roots.push_back(node_of[root]);
    for (SelectorTree& tree : trees) result.selectors.push_back(std::move(tree.selectors));
    return result;
}

}  // namespace firerel::analysis
