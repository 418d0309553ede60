#include "analysis/markov.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/analyses.hpp"
#include "analysis/series.hpp"
#include "firerel/error.hpp"
#include "plan/simplify.hpp"

namespace firerel::analysis {
namespace {

constexpr std::size_t kFewToLookAhead = 8;  // Components.
constexpr double kTinyModel = 4096;         // Cells, at most.

/// Such a model is solved faster in one piece than its parts are put together.
bool is_tiny(const Model& model) {
    if (is_maintained(model)) return false;
    double cells = 1;
    for (const Component& component : model.components) {
        const Law repair = component.repair.value_or(Law{});
        if (!phase::is_exact(component.life) || !phase::is_exact(repair)) return false;
        cells *= static_cast<double>(phase::exact_size(component.life) + phase::exact_size(repair));
    }
    return cells <= kTinyModel;
}

Analysis plain_analysis(const Request& request, Control& control) {
    return [&request, &control](PartSet& parts, Result& result) {
        return (request.mttf ? solve_mean_time : solve_by_time)(parts, request, control, result);
    };
}

MarkovAnswer run(PartSet& parts, const Analysis& analysis) {
    Result result;
    Obstacle obstacle = obstacle_to([&] { analysis(parts, result); });
    if (!obstacle) obstacle = parts.obstacle();
    return obstacle ? MarkovAnswer(*obstacle) : MarkovAnswer(std::move(result));
}

/// Whether the system can last for ever is a matter of its structure, so random periods will tell.
bool may_last_for_ever(System system, Request request, Control& control) {
    Model& model = system.model;
    for (NodeId node = 0; node < model.components.size(); ++node) {
        if (has_age_limit(model.components[node]))
            model.schedules.push_back(
                replacement_every(std::exchange(model.components[node].replace_at, kInfinity), {node}));
    }
    for (Schedule& schedule : model.schedules) {
        if (is_dated(schedule)) schedule.every = {Family::exponential, {1 / schedule.every.parameters[0]}};
        schedule.first.reset();
    }
    request.method = Method::automatic;
    const MarkovAnswer answer =
        solve_in_parts(system, request, nullptr, control, plain_analysis(request, control));
    return std::holds_alternative<Result>(answer) && std::isinf(std::get<Result>(answer).mttf.value[0]);
}

/// For the MTTF, or the unreliability at infinite time.
MarkovAnswer solve_fate(const System& system, const Request& request, Sampling* whole, Control& control) {
    Request mean = request;
    mean.mttf = true;
    mean.times.clear();
    const bool seems_to_last = request.mttf && system.model.components.size() <= kFewToLookAhead &&
                               may_last_for_ever(system, mean, control);
    MarkovAnswer answer = solve_dated_fate(
        system.model, mean, seems_to_last,
        [&](const Analysis& analysis) {
            return solve_in_parts(system, mean, request.mttf ? whole : nullptr, control, analysis);
        },
        control);
    Result* result = std::get_if<Result>(&answer);
    if (result == nullptr) return answer;
    const bool is_open =
        std::isinf(result->mttf.value[0]) && !seems_to_last && !may_last_for_ever(system, mean, control);
    if (is_open) {
        result->probability.error = {1};
        result->warnings.emplace_back(
            "Failures die away while the system may still work, so its fate is too far off to find.");
    } else if (std::isinf(result->mttf.value[0])) {
        result->mttf.error = {0};
    }
    (request.mttf ? result->probability : result->mttf) = {};
    result->converged = !is_open && meets(result->mttf, request) && meets(result->probability, request);
    return answer;
}

/// Dates leave no limit at infinite time, so that is a job of its own.
MarkovAnswer solve_with_dates(const System& system, const Request& request, Sampling* whole,
                              Control& control) {
    if (request.mttf) return solve_fate(system, request, whole, control);
    if (std::isfinite(request.times.back()))
        return solve_in_parts(system, request, whole, control, plain_analysis(request, control));
    if (request.causes || request.density)
        throw InputError(
            "with maintenance at fixed dates or ages, the causes and the density need a finite time");

    Request finite = request;
    finite.times.pop_back();
    MarkovAnswer answer = finite.times.empty() ? Result{} : solve_with_dates(system, finite, whole, control);
    if (std::holds_alternative<LimitError>(answer)) return answer;
    Request endless = request;
    endless.times = {kInfinity};
    const Analysis cycle = [&](PartSet& parts, Result& result) {
        return solve_cycle(parts, endless, long_run_cycle(system.model), control, result);
    };
    MarkovAnswer last = request.measure == Measure::unreliability
                            ? solve_fate(system, endless, whole, control)
                            : solve_in_parts(system, endless, whole, control, cycle);
    if (std::holds_alternative<LimitError>(last)) return last;
    append_times(std::get<Result>(std::move(last)), std::get<Result>(answer));
    return answer;
}

}  // namespace

void check_tables(const plan::Plan& plan, const Request& request) {
    const Model& model = plan.system.model;
    const auto refuse_table = [&](NodeId node, const char* why) {
        if (model.components[node].life.family != Family::table) return;
        throw InputError("component " + model.describe(node) +
                         " is given by a formula of time and has no life law, so " + why);
    };
    for (const NodeId node : plan.lone) {
        if (request.measure == Measure::unreliability || request.uptime ||
            (request.means_only && !request.cost))
            refuse_table(node, "only the unavailability at given times can be found");
    }
    for (const plan::Instance& instance : plan.instances) {
        for (const NodeId node : instance.components)
            refuse_table(node, "it cannot be part of a Markov model");
    }
}

MarkovAnswer solve_markov(System system, const Request& request, Sampling* whole, Control& control) {
    plan::date_age_limits(system);
    if (request.cost) {
        std::optional<MarkovAnswer> answer;
        const Obstacle obstacle = obstacle_to([&] { answer = solve_costs(system, request, control); });
        return answer ? std::move(*answer) : MarkovAnswer(obstacle.value_or(LimitError("")));
    }
    if (is_maintained(system.model)) {
        plan::drop_unseen_maintenance(system);
        std::optional<Result> renewed =
            request.reductions.parts ? solve_renewed_whole(system, request, control) : std::nullopt;
        if (renewed) return std::move(*renewed);
    }
    std::vector<std::string> notes;
    if (request.reductions.simplify) plan::simplify(system, request.measure, request.causes, notes);
    MarkovAnswer answer = has_dates(system.model) ? solve_with_dates(system, request, whole, control)
                                                  : solve_in_parts(system, request, whole, control,
                                                                   plain_analysis(request, control));
    if (Result* result = std::get_if<Result>(&answer))
        result->notes.insert(result->notes.begin(), notes.begin(), notes.end());
    return answer;
}

MarkovAnswer solve_in_parts(const System& system, const Request& request, Sampling* whole, Control& control,
                            const Analysis& analysis) {
    const bool is_costly_apart = request.causes || request.phase_fit == PhaseFit::moments;
    const bool is_whole =
        (!request.reductions.parts && std::ranges::none_of(system.model.components, has_age_limit)) ||
        (is_costly_apart && is_tiny(system.model)) || (request.causes && std::isinf(request.times.back()));
    plan::Goal goal{request.measure, request.causes, request.uptime,
                    false,           is_whole,       request.reductions.forget || !is_whole};
    goal.spends = request.cost;
    for (;;) {
        const plan::Plan plan = plan::make_plan(system, goal);
        check_tables(plan, request);
        PartSet parts(plan, request, whole, control);
        MarkovAnswer attempt = run(parts, analysis);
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
    return run(parts, plain_analysis(request, control));
}

}  // namespace firerel::analysis
