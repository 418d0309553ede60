// Failures are drawn as if a part's variables were independent, and then weighted. A strong tie between two
// of them would give weights too rare and too large to be seen, so such parts are not taken.
#include "first/tree.hpp"

#include <bit>
#include <cmath>
#include <map>

#include "first/upkept_past.hpp"
#include "model/distribution.hpp"
#include "model/infinity.hpp"
#include "model/maintenance.hpp"
#include "plan/plan.hpp"
#include "plan/simplify.hpp"
#include "renewal/curves.hpp"

namespace firerel::first {
namespace {

constexpr double kStrongestTie = 30;  // The factor by which one output may make another likelier.
constexpr double kBusiestCrew = 0.3;  // The share of its time.
constexpr std::size_t kFewOutputs = 4;
constexpr std::size_t kLabelBits = 64;

double length_of(const Law& law) { return Distribution(law).age_at(1); }

/// By node: the output that it lies under, or kNone. Nothing if one lies under two.
std::optional<std::vector<std::uint32_t>> separate_outputs(const CoupledPart& part) {
    const Model& model = part.system.model;
    std::vector<std::uint32_t> output_of(model.node_count(), kNone);
    for (std::uint32_t output = 0; output < part.outputs.size(); ++output) {
        for (std::vector<NodeId> open{part.outputs[output]}; !open.empty();) {
            const NodeId node = open.back();
            open.pop_back();
            const std::uint32_t known = std::exchange(output_of[node], output);
            if (known != kNone && known != output) return std::nullopt;
            if (known == kNone && !model.is_component(node))
                open.insert(open.end(), model.gate(node).inputs.begin(), model.gate(node).inputs.end());
        }
    }
    return output_of;
}

bool has_mild_load(const Model& model) {
    const bool lasts =
        !std::ranges::all_of(model.components, [](const Component& own) { return own.repair.has_value(); });
    std::vector<double> ties(model.components.size(), 1);
    for (const LoadRule& rule : model.load) {
        for (const NodeId node : rule.on) {
            // A load that lasts also ages the component, which tells as its hazard rises.
            const Law& life = model.components[node].life;
            const double steepness = life.family == Family::weibull       ? std::max(life.parameters[1], 1.0)
                                     : life.family == Family::exponential ? 1
                                                                          : 4;
            ties[node] *= std::pow(std::max(rule.factor, 1 / rule.factor), lasts ? steepness : 1);
        }
    }
    return std::ranges::max(ties) <= kStrongestTie;
}

bool has_mild_crews(const Model& model, std::size_t outputs) {
    return std::ranges::all_of(model.crews, [&](const Crew& crew) {
        double shortest = kInfinity;
        double longest = 0;
        double busy = 0;
        for (const NodeId node : crew.serves) {
            const Component& component = model.components[node];
            if (!component.repair) continue;
            const double repair = length_of(*component.repair);
            shortest = std::min(shortest, repair);
            longest = std::max(longest, repair);
            busy += repair / length_of(component.life);
        }
        return crew.count > 0 && longest <= kStrongestTie * shortest &&
               (outputs <= kFewOutputs || busy <= kBusiestCrew * crew.count);
    });
}

/// False unless each dependency that reaches several outputs is a common cause: a component that fails a few
/// components, which are those outputs themselves.
bool find_sets(CoupledPart& part, const std::vector<std::uint32_t>& output_of) {
    const Model& model = part.system.model;
    std::map<NodeId, std::vector<NodeId>> victims;
    std::vector<bool> is_dependent(model.node_count());
    for (const Dependency& dependency : model.dependencies) {
        for (const NodeId node : dependency.dependents) {
            victims[dependency.trigger].push_back(node);
            is_dependent[node] = true;
        }
    }
    for (auto& [trigger, nodes] : victims) {
        if (!model.is_component(trigger) || is_dependent[trigger]) return false;
        nodes.push_back(trigger);
        Label reached = 0;
        bool are_outputs = true;
        for (const NodeId node : nodes) {
            if (output_of[node] != kNone) reached |= Label{1} << output_of[node];
            are_outputs = are_outputs && (output_of[node] == kNone ? node == trigger
                                                                   : part.outputs[output_of[node]] == node);
        }
        if (std::popcount(reached) < 2) continue;
        if (!are_outputs || std::popcount(reached) > static_cast<int>(kFewOutputs)) return false;
        for (Label set = reached; set != 0; set = (set - 1) & reached) {
            if (std::popcount(set) > 1 && std::ranges::count(part.sets, set) == 0) part.sets.push_back(set);
        }
    }
    return part.variables() <= kLabelBits;
}

bool can_be_pooled(CoupledPart& part, bool with_causes) {
    const Model& model = part.system.model;
    const bool has_draws =
        std::ranges::any_of(model.dependencies, [](const Dependency& own) { return own.probability < 1; }) ||
        std::ranges::any_of(model.components, [](const Component& own) { return own.susceptible < 1; });
    const auto is_odd = [](const Component& own) {
        return own.initial > 0 || own.life.family == Family::fixed || own.life.family == Family::table;
    };
    if (std::ranges::any_of(model.components, is_odd) || (with_causes && has_draws)) return false;
    // Only an output that works at time 0 is known to have a first failure.
    std::vector<bool> is_read(model.node_count());
    for (const NodeId output : part.outputs) is_read[output] = true;
    for (const Dependency& dependency : model.dependencies) is_read[dependency.trigger] = true;
    spread(inputs_of(model), is_read);
    for (NodeId node = static_cast<NodeId>(model.components.size()); node < model.node_count(); ++node) {
        if (is_read[node] && (negates(model.gate(node)) || threshold(model.gate(node)) == 0)) return false;
    }
    if (part.outputs.size() == 1) return true;
    if (part.outputs.size() > kLabelBits || !model.restrictions.empty()) return false;
    const auto output_of = separate_outputs(part);
    return output_of && has_mild_load(model) && has_mild_crews(model, part.outputs.size()) &&
           find_sets(part, *output_of);
}

/// Fills in the tree's model and parts.
bool follow_plan(const plan::Plan& plan, bool with_causes, Tree& tree) {
    const Model& planned = plan.system.model;
    Model& model = tree.model = {};
    tree.lone = plan.lone;
    tree.parts.clear();
    std::vector<NodeId> number(planned.node_count(), kNone);
    const std::vector<bool> maintained = maintained_components(planned);
    const bool has_upkeep = std::ranges::count(maintained, true) > 0;
    // Pools have no dates, and under NOT a date can itself be a failure.
    if (has_upkeep && (!plan.instances.empty() || std::ranges::any_of(planned.gates, negates))) return false;
    for (const NodeId node : plan.lone) {
        if (!(maintained[node] ? UpkeptPast::serves(alone(planned, node))
                               : renewal::has_curves(planned.components[node])))
            return false;
        number[node] = static_cast<NodeId>(model.components.size());
        model.components.emplace_back(planned.components[node]).dormancy = 1;
    }
    for (const Schedule& schedule : planned.schedules) {
        std::vector<NodeId>& listed = model.schedules.emplace_back(schedule).on;
        for (NodeId& node : listed) node = number[node];
        std::erase(listed, kNone);
    }
    for (const plan::Instance& instance : plan.instances) {
        const plan::Part& own = plan.parts[instance.part];
        CoupledPart& part = tree.parts.emplace_back(CoupledPart{
            own.system, own.outputs, {}, instance.components, static_cast<NodeId>(model.components.size())});
        if (!can_be_pooled(part, with_causes)) return false;

        model.components.resize(model.components.size() + part.variables());
    }
    const auto add = [&](Gate gate) {
        model.gates.push_back(std::move(gate));
        return static_cast<NodeId>(model.node_count() - 1);
    };
    bool has_sets = false;
    for (std::size_t index = 0; index < tree.parts.size(); ++index) {
        const CoupledPart& part = tree.parts[index];
        has_sets = has_sets || !part.sets.empty();
        for (NodeId output = 0; output < part.outputs.size(); ++output) {
            std::vector<NodeId> ways{part.first_variable + output};
            for (NodeId set = 0; set < part.sets.size(); ++set) {
                if ((part.sets[set] >> output & 1) != 0)
                    ways.push_back(part.first_variable + static_cast<NodeId>(part.outputs.size()) + set);
            }
            number[plan.instances[index].outputs[output]] =
                ways.size() == 1 ? ways.front() : add({GateType::any, ways});
        }
    }
    for (const NodeId node : plan.gates) {
        Gate gate = planned.gate(node);
        for (NodeId& input : gate.inputs) input = number[input];
        number[node] = add(std::move(gate));
    }
    model.top = number[planned.top];
    // One part alone leaves nothing to be taken exactly.
    return (tree.parts.size() != 1 || !tree.lone.empty()) &&
           !(has_sets && std::ranges::any_of(model.gates, negates));
}

}  // namespace

std::optional<Tree> divide(System source, bool with_causes) {
    Tree tree;
    tree.with_causes = with_causes;
    tree.fails_once = permanent_nodes(source.model)[source.model.top];
    System rewritten = tree.source = std::move(source);
    plan::rewrite_dependencies(rewritten);
    for (const bool absorbs : {false, true}) {
        const plan::Goal goal{Measure::unavailability, false, false, false, false, true, true, absorbs};
        if (follow_plan(plan::make_plan(rewritten, goal), with_causes, tree)) return tree;
        if (tree.parts.empty()) break;
    }
    return std::nullopt;
}

double draw_work(const Model& model, double time) {
    double failures = 0;
    for (const Schedule& schedule : model.schedules) {
        if (schedule.action == Action::replace)
            failures += static_cast<double>(schedule.on.size()) * time / length_of(schedule.every);
    }
    for (const Component& component : model.components) {
        failures += time / component.replace_at;
        const double cycle = length_of(component.life) + (component.repair ? length_of(*component.repair)
                                                          : model.schedules.empty() ? kInfinity
                                                                                    : 0);
        failures += component.initial + std::max(Distribution(component.life).cdf(time), time / cycle);
    }
    // A replay goes through all the gates for every 64 changes.
    const auto size = static_cast<double>(model.node_count());
    return 300 + 12 * static_cast<double>(model.components.size()) + failures * (40 + size / 64);
}

}  // namespace firerel::first
