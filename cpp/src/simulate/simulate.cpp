#include "simulate/simulate.hpp"

#include <cmath>

#include "firerel/error.hpp"
#include "model/infinity.hpp"
#include "simulate/answers.hpp"
#include "simulate/maintained.hpp"
#include "simulate/remote.hpp"
#include "simulate/study.hpp"

namespace firerel::simulate {
namespace {

/// Where the end of a fixed time can be a failure, failures have no rate at a given time.
void blank_rates(const Request& request, Result& result) {
    bool has_blanked = false;
    for (Series* series : {&result.density, &result.hazard, &result.uptime.failure_frequency}) {
        for (std::size_t position = 0; position < series->value.size(); ++position) {
            if (std::isinf(request.times[position])) continue;
            set(*series, position, {kUndefined, kUndefined});
            has_blanked = true;
        }
    }
    if (!has_blanked) return;
    result.warnings.push_back(std::string(request.density ? "the density and the hazard are"
                                                          : "the failure frequency at a finite time is") +
                              " undefined, since the end of a fixed time can be a failure");
}

/// Without the fields that do not apply.
Request checked(Request request, bool has_states) {
    if (request.times.size() > kMostTimes)
        throw LimitError("A simulation takes at most 20,000 times.", Remedy::fewer_times);
    const bool absorbs = request.measure == Measure::unreliability;
    request.causes = request.causes && absorbs && !request.times.empty();
    request.density = request.density && absorbs;
    request.uptime = request.uptime && !absorbs;
    request.state_probabilities = request.state_probabilities && has_states;
    return request;
}

Result blank_result(const Request& request, std::size_t states) {
    const Series zeros{std::vector<double>(request.times.size()), std::vector<double>(request.times.size())};
    Result result;
    result.simulated = true;
    result.probability = zeros;
    if (request.causes) begin_causes(result);
    if (request.mttf) result.mttf = {{0}, {0}};
    if (request.density) result.density = result.hazard = zeros;
    if (request.uptime) result.uptime = {zeros, zeros, zeros, zeros, zeros, zeros};
    if (request.cost) begin_costs(result, request.times.size());
    if (request.state_probabilities) result.state_probabilities.assign(states, zeros);
    return result;
}

void explain_shortfall(const Request& request, Result& result) {
    bool unseen = false;
    for (std::size_t position = 0; position < request.times.size() && !request.curve; ++position)
        unseen =
            unseen || (result.probability.value[position] == 0 && result.probability.error[position] > 0);
    if (unseen)
        result.warnings.emplace_back(
            "Where no failure was seen, the probability is 0 and its error an upper bound.");
}

Sampled concluded(const Request& request, Result result, const std::string& manner, double forecast) {
    if (request.causes) finish_causes(result);
    if (!result.converged && !request.cost) explain_shortfall(request, result);
    result.notes.push_back("Simulated " + std::to_string(result.histories) +
                           " histories with the exact laws" + manner);
    // Histories that were cut off stop early, but more of them would not give the MTTF either.
    const bool is_hopeless = request.mttf && std::isinf(result.mttf.error[0]);
    return {std::move(result), is_hopeless ? kInfinity : forecast};
}

Sampled simulate(Rules& rules, const Traits& traits, GuideMaker guides, std::string subject,
                 const Request& asked, std::size_t states, Control& control) {
    const Request request = checked(asked, states > 0);
    if (request.state_probabilities) {
        const double numbers = static_cast<double>(states) * static_cast<double>(request.times.size() + 4);
        control.demand(numbers * sizeof(Moments) * (control.threads() + 3), "The probabilities of the states",
                       Remedy::fewer_times);
    }
    Result result = blank_result(request, states);
    Study study(rules, traits, std::move(guides), std::move(subject), request, control);

    const auto endless = std::ranges::count_if(request.times, [](double time) { return std::isinf(time); });
    const bool absorbs = request.measure == Measure::unreliability;
    std::vector<void (*)(Study&, double, Result&)> parts;
    if (request.mttf || (endless > 0 && absorbs)) parts.push_back(estimate_first_failure);
    if (endless > 0 && !absorbs) parts.push_back(estimate_long_run);
    if (endless < std::ssize(request.times)) parts.push_back(estimate_missions);
    for (std::size_t index = 0; index < parts.size(); ++index)
        parts[index](study, study.work_left() / static_cast<double>(parts.size() - index), result);

    if (traits.fails_on_schedule) blank_rates(request, result);
    result.histories = study.histories();
    return concluded(request, std::move(result), study.manner(), study.forecast());
}

}  // namespace

bool refuses(const System& system) {
    const auto is_tabulated = [](const Component& component) {
        return component.life.family == Family::table;
    };
    return std::ranges::any_of(system.model.components, is_tabulated);
}

Sampled run(const System& system, NodeId target, const Request& request, Control& control) {
    const std::unique_ptr<Rules> rules = tree_rules(system, target, request.causes);
    const Traits traits = rules->traits();
    if (request.cost || is_maintained(system.model)) {
        const Request own = checked(request, false);
        Result result = blank_result(own, 0);
        const double forecast = estimate_maintained(system, target, own, control, result);
        if (traits.fails_on_schedule) blank_rates(own, result);
        return concluded(own, std::move(result), ".", forecast);
    }
    return simulate(*rules, traits, tree_guides(system, target, traits, control),
                    task_subject(system, target, request.causes, control), request, 0, control);
}

Sampled run(const StateEventModel& model, const Request& request, Control& control) {
    const std::unique_ptr<Rules> rules = graph_rules(model);
    const Traits traits = rules->traits();
    return simulate(*rules, traits, graph_guides(model, traits, control), task_subject(model, control),
                    request, model.states(), control);
}

}  // namespace firerel::simulate
