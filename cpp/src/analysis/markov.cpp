#include "analysis/markov.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/analyses.hpp"
#include "firerel/error.hpp"
#include "plan/simplify.hpp"

namespace firerel::analysis {
namespace {

constexpr double kTinyModel = 4096;  // Cells, at most.

/// Such a model is solved faster in one piece than its parts are put together.
bool is_tiny(const Model& model) {
    double cells = 1;
    for (const Component& component : model.components) {
        const Law repair = component.repair.value_or(Law{});
        if (!phase::is_exact(component.life) || !phase::is_exact(repair)) return false;
        cells *= static_cast<double>(phase::exact_size(component.life) + phase::exact_size(repair));
    }
    return cells <= kTinyModel;
}

/// A table tells only a component's state at the times asked for.
void check_tables(const plan::Plan& plan, const Request& request) {
    const Model& model = plan.system.model;
    const auto refuse_table = [&](NodeId node, const char* why) {
        if (model.components[node].life.family != Family::table) return;
        throw InputError("component " + model.describe(node) +
                         " is given by a formula of time and has no life law, so " + why);
    };
    for (const NodeId node : plan.lone) {
        if (request.measure == Measure::unreliability || request.uptime)
            refuse_table(node, "only the unavailability at given times can be found");
    }
    for (const plan::Instance& instance : plan.instances) {
        for (const NodeId node : instance.components)
            refuse_table(node, "it cannot be part of a Markov model");
    }
}

MarkovAnswer run(PartSet& parts, const Request& request, Control& control, Result result) {
    Obstacle obstacle = obstacle_to(
        [&] { (request.mttf ? solve_mean_time : solve_by_time)(parts, request, control, result); });
    if (!obstacle) obstacle = parts.obstacle();
    return obstacle ? MarkovAnswer(*obstacle) : MarkovAnswer(std::move(result));
}

}  // namespace

MarkovAnswer solve_markov(System system, const Request& request, Sampling* whole, Control& control) {
    Result result;
    if (request.reductions.simplify) plan::simplify(system, request.measure, request.causes, result.notes);
    const bool is_costly_apart = request.causes || request.phase_fit == PhaseFit::moments;
    const bool is_whole = !request.reductions.parts || (is_costly_apart && is_tiny(system.model)) ||
                          (request.causes && std::isinf(request.times.back()));
    plan::Goal goal{request.measure, request.causes, request.uptime,
                    false,           is_whole,       request.reductions.forget || !is_whole};
    for (;;) {
        const plan::Plan plan = plan::make_plan(system, goal);
        check_tables(plan, request);
        PartSet parts(plan, request, whole, control);
        MarkovAnswer attempt = run(parts, request, control, result);
        // A part with one output has more symmetry, and can be truncated or sampled.
        if (std::holds_alternative<Result>(attempt) ||
            std::ranges::all_of(plan.parts, [](const plan::Part& part) { return part.outputs.size() == 1; }))
            return attempt;
        goal.single_outputs = true;
    }
}

MarkovAnswer solve_markov(StateEventModel model, const Request& request, Control& control) {
    if (request.measure == Measure::unreliability) stop_at_failure(model);
    if (request.state_probabilities) {
        std::vector<Outcome> outcomes;
        outcomes.reserve(model.states());
        for (std::uint32_t& outcome : model.outcome)
            outcomes.push_back(model.outcomes[std::exchange(outcome, outcomes.size())]);
        model.outcomes = std::move(outcomes);
    }
    const plan::Plan plan = PartSet::chain_plan();
    PartSet parts(plan, std::move(model), request, control);
    return run(parts, request, control, {});
}

}  // namespace firerel::analysis
