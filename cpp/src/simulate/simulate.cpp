#include "simulate/simulate.hpp"

#include <cmath>

#include "firerel/error.hpp"
#include "model/infinity.hpp"
#include "simulate/answers.hpp"
#include "simulate/remote.hpp"
#include "simulate/study.hpp"

namespace firerel::simulate {
namespace {

/// The cause, if a rate is asked for that a fixed time leaves undefined.
const char* undefined_rate(const Request& request, const Traits& traits) {
    const bool absorbs = request.measure == Measure::unreliability;
    if (!traits.fails_on_schedule ||
        std::ranges::all_of(request.times, [](double time) { return std::isinf(time); }))
        return nullptr;
    if (request.density && absorbs)
        return "the density and the hazard cannot be simulated where the end of a fixed time can be a "
               "failure";
    if (request.uptime && !absorbs)
        return "the failure frequency at a finite time cannot be simulated where the end of a fixed time can "
               "be "
               "a failure";
    return nullptr;
}

/// Without the fields that do not apply.
Request checked(Request request, const Traits& traits, bool has_states) {
    if (request.times.size() > kMostTimes)
        throw LimitError("A simulation takes at most 20,000 times.", Remedy::fewer_times);
    const bool absorbs = request.measure == Measure::unreliability;
    request.causes = request.causes && absorbs && !request.times.empty();
    request.density = request.density && absorbs;
    request.uptime = request.uptime && !absorbs;
    request.state_probabilities = request.state_probabilities && has_states;
    if (const char* cause = undefined_rate(request, traits)) throw InputError(cause);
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
    if (request.uptime) result.uptime = {zeros, zeros, zeros, zeros, zeros};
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

Sampled simulate(Rules& rules, const Traits& traits, GuideMaker guides, std::string subject,
                 const Request& asked, std::size_t states, Control& control) {
    const Request request = checked(asked, traits, states > 0);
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

    if (request.causes) finish_causes(result);
    if (!result.converged) explain_shortfall(request, result);
    result.histories = study.histories();
    result.notes.push_back("Simulated " + std::to_string(result.histories) +
                           " histories with the exact laws" + study.manner());
    // Histories that were cut off stop early, but more of them would not give the MTTF either.
    const bool is_hopeless = request.mttf && std::isinf(result.mttf.error[0]);
    return {std::move(result), is_hopeless ? kInfinity : study.forecast()};
}

}  // namespace

bool refuses(const System& system, NodeId target, const Request& request) {
    const auto is_tabulated = [](const Component& component) {
        return component.life.family == Family::table;
    };
    return std::ranges::any_of(system.model.components, is_tabulated) ||
           undefined_rate(request, tree_rules(system, target, false)->traits()) != nullptr;
}

Sampled run(const System& system, NodeId target, const Request& request, Control& control) {
    const std::unique_ptr<Rules> rules = tree_rules(system, target, request.causes);
    const Traits traits = rules->traits();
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
