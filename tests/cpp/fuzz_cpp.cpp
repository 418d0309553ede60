// Random and damaged models for each C++ entry point. Each must answer, or throw one of the library's errors.
#include <firerel/cut_sets.hpp>
#include <firerel/events.hpp>
#include <firerel/fleet.hpp>
#include <firerel/importance.hpp>
#include <firerel/inspect.hpp>

#include "fuzzing.hpp"

namespace {

using namespace firerel;

Law random_law(Dice& dice) {
    Law law{static_cast<Family>(dice.one_in(2) ? 1 : dice.index(dice.goes_wrong() ? 12 : 11)), {}};
    const bool has_one = law.family == Family::exponential || law.family == Family::fixed;
    law.parameters.resize(dice.goes_wrong()             ? dice.below(7)
                          : law.family == Family::never ? 0
                          : has_one                     ? 1
                                                        : 2);
    for (double& parameter : law.parameters) parameter = dice.number();
    if (law.family == Family::erlang && !dice.goes_wrong()) law.parameters = {2, dice.number()};
    if (law.family == Family::phase_type && !dice.goes_wrong())
        law.parameters = {0.5, 0.5, -3 - dice.number(), dice.number(), 0.2, -dice.number()};
    if (dice.one_in(10)) law.hazard_factor = dice.number();
    return law;
}

Model random_tree(Dice& dice) {
    Model model;
    model.components.resize(dice.goes_wrong() ? 0 : 1 + dice.below(4));
    for (Component& component : model.components) {
        component.life = random_law(dice);
        if (dice.one_in(3)) component.repair = random_law(dice);
        for (double* option : {&component.dormancy, &component.initial, &component.susceptible}) {
            if (dice.one_in(6)) *option = dice.probability();
        }
        component.transient =
            component.life.family == Family::exponential ? dice.one_in(3) : dice.goes_wrong();
    }
    for (std::size_t left = 1 + dice.below(3); left > 0; --left) {
        model.gates.push_back({static_cast<GateType>(dice.index(8)), dice.indices(model.node_count()),
                               dice.index(3), dice.one_in(4), dice.one_in(4)});
    }
    const std::size_t nodes = model.node_count();
    const std::size_t components = model.components.size();
    if (dice.one_in(4))
        model.dependencies.push_back({dice.index(nodes), dice.indices(components), dice.probability()});
    if (dice.one_in(6))
        model.restrictions.push_back({static_cast<RestrictionType>(dice.index(2)), dice.indices(nodes)});
    if (dice.one_in(3)) model.load.push_back({dice.index(nodes), dice.indices(components), dice.number()});
    if (dice.one_in(6)) model.crews.push_back({dice.index(3), dice.indices(components)});
    model.top = dice.goes_wrong() ? dice.index(0) : static_cast<NodeId>(nodes - 1);
    return model;
}

StateEventModel random_chain(Dice& dice) {
    StateEventModel model;
    model.laws = {random_law(dice), random_law(dice)};
    model.outcomes = {{0, {}}, {1 + dice.index(1), {dice.index(1)}}};
    model.causes = {{0}};
    const std::size_t states = 1 + dice.below(5);
    for (std::size_t state = 0; state < states; ++state) {
        for (ProcessId process = 0; process < 2; ++process) {
            if (!dice.one_in(3))
                model.events.push_back({process + dice.index(1), dice.index(states), dice.number()});
        }
        model.first_event.push_back(model.events.size() + dice.index(1));
        if (!dice.goes_wrong()) model.outcome.push_back(dice.index(2));
    }
    model.initial = {{dice.index(states), dice.goes_wrong() ? dice.number() : 1}};
    if (dice.one_in(4)) model.forgotten = {{dice.index(states), dice.index(2)}};
    return model;
}

double random_time(Dice& dice) { return dice.one_in(8) ? dice.one_of({0.0, HUGE_VAL}) : dice.number(); }
Measure random_measure(Dice& dice) {
    return dice.one_in(3) ? Measure::unavailability : Measure::unreliability;
}

Request random_request(Dice& dice) {
    Request request;
    for (std::size_t left = dice.goes_wrong() ? 0 : 1 + dice.below(2); left > 0; --left)
        request.times.push_back(random_time(dice));
    request.measure = random_measure(dice);
    for (bool* flag : {&request.causes, &request.mttf, &request.density, &request.uptime, &request.curve,
                       &request.state_probabilities})
        *flag = dice.one_in(7);
    auto& [simplify, parts, forget, symmetry, truncate, axes] = request.reductions;
    for (bool* flag : {&simplify, &parts, &forget, &symmetry, &truncate, &axes}) *flag = !dice.one_in(5);
    request.rtol = dice.number() / 20;
    request.effort = dice.number() / 2000;
    request.method = static_cast<Method>(dice.index(3));
    request.phase_fit = dice.one_in(6) ? PhaseFit::moments : PhaseFit::automatic;
    return request;
}

void check(const Result& result, const Request& request) {
    const Series& total = result.probability;
    expect(total.value.size() == request.times.size() && total.error.size() == total.value.size(),
           "each time has its answer");
    for (std::size_t time = 0; time < total.value.size(); ++time) {
        expect_probability(total.value[time], total.error[time]);
        for (const CauseSeries& cause : result.causes)
            expect(cause.probability.value.at(time) >= 0, "a cause has a probability");
    }
    if (request.mttf)
        expect(result.mttf.value.at(0) >= 0 && result.mttf.error.at(0) >= 0, "an MTTF is 0 or more");
}

void split(Dice& dice, StateEventModel model, const Resources& resources) {
    const SplitOptions options{random_measure(dice), static_cast<PhaseFit>(dice.below(2)),
                               random_time(dice),    dice.index(4),
                               !dice.one_in(3),      dice.index(3)};
    SplitGenerator generator(std::move(model), options, resources);
    std::vector<double> change(generator.size() + dice.below(20) / 19);
    generator.apply(generator.initial(), change);
    expect(generator.matrix().first.size() == generator.states().size() + 1, "each cell has a column");
}

void fleet_readiness(Dice& dice, const Resources& resources) {
    fleet::Question question{
        {}, dice.index(3), {random_time(dice)}, static_cast<Method>(dice.index(3)), dice.number() / 10, 0};
    for (std::size_t left = dice.below(5); left > 0; --left)
        question.vehicles.push_back({dice.number(), dice.number(), dice.one_in(3)});
    const fleet::Answer answer = fleet::readiness(question, resources);
    for (const double probability : answer.distribution.at(0))
        expect_probability(probability * (1 - 1e-12), answer.error.at(0));
}

void call(Dice& dice, const Resources& resources) {
    const std::size_t entry = dice.below(14);
    const Model tree = random_tree(dice);
    const StateEventModel chain = random_chain(dice);
    const Request request = random_request(dice);
    if (entry < 5) return check(solve(tree, request, resources), request);
    if (entry < 7) return check(solve(chain, request, resources), request);
    if (entry == 7) return split(dice, chain, resources);
    if (entry == 8) return split(dice, explore_tree(tree, request.measure, {}, resources).model, resources);
    if (entry == 9) return fleet_readiness(dice, resources);
    if (entry == 10) {
        const CutSetRequest wanted{random_time(dice), request.measure,
                                   dice.index(4),     dice.probability() / 10,
                                   dice.index(4),     dice.indices(tree.components.size())};
        return expect(cut_sets(tree, wanted, resources).sets.size() <= wanted.limit,
                      "the list keeps to its limit");
    }
    if (entry > 11) {
        const std::vector<Path> paths{
            {dice.index(2), dice.indices(tree.node_count()), dice.indices(tree.node_count())},
            {2, dice.indices(tree.node_count()), {}, dice.probability()}};
        const Events events = entry == 12 ? solve_events(tree, paths[0].failed, request, resources)
                                          : solve_sequences(tree, paths, request, resources);
        for (const Series& series : events.probabilities)
            expect(series.value.size() == request.times.size(), "each time has its answer");
        return;
    }
    const ImportanceRequest wanted{random_time(dice), request.measure, dice.indices(tree.components.size()),
                                   request.rtol};
    expect_probability(importance(tree, wanted, resources).probability, 0);
}

bool attempt(Dice& dice) {
    try {
        call(dice, {1, 200'000'000, [](std::string_view, double) { return false; }});
        return true;
    } catch (const InputError&) {
    } catch (const LimitError&) {
    } catch (const Cancelled&) {
    }
    return false;
}

}  // namespace

int main(int argument_count, char** arguments) { return fuzz(argument_count, arguments, attempt); }
