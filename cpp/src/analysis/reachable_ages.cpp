#include "analysis/reachable_ages.hpp"

#include <algorithm>
#include <cmath>

#include "implicit/implicit.hpp"
#include "model/distribution.hpp"
#include "phase/phase_law.hpp"
#include "split/assemble.hpp"
#include "split/jumps.hpp"

namespace firerel::analysis {
namespace {

constexpr double kFreeSteps = 50;  // A phase that ends this often in a mission costs nothing to speak of.
constexpr std::size_t kMostStatesForUsage = 5000;

/// Roughly how far each clock runs in all by `time`: with exponential laws, and an exponential mission.
std::vector<double> usage(const StateEventModel& model, const std::vector<double>& pace, double time,
                          Control& control) {
    std::vector<phase::PhaseLaw> laws;
    laws.reserve(pace.size());
    for (const double rate : pace) laws.push_back(phase::series({1}, {rate}));
    const split::Axes none{Lists(model.states(), {}), Lists(model.states(), {})};
    const split::SplitModel split(model, none, split::addresses(laws));
    split::SparseGenerator generator = split::assemble(split, split::Readout(model, false), control);
    for (std::size_t cell = 0; cell < generator.cells(); ++cell) {
        generator.leak[cell] += 1 / time;
        generator.outflow[cell] += 1 / time;
    }
    split::add_charges(split, {}, generator);
    generator.outputs = {};
    for (ProcessId process = 0; process < pace.size(); ++process) {
        for (StateId state = 0; state < model.states(); ++state) {
            const auto event = std::ranges::find(model.events_from(state), process, &Event::process);
            if (event == model.events_from(state).end()) continue;
            generator.outputs.column.push_back(static_cast<std::uint32_t>(split.offset(state)));
            generator.outputs.value.push_back(event->speed);
        }
        generator.outputs.first.push_back(generator.outputs.value.size());
    }
    return implicit::long_run(generator, control).integral;
}

}  // namespace

std::vector<phase::Ages> reachable_ages(const StateEventModel& model, double first_time, double last_time,
                                        Control& control, std::span<const double> longest) {
    std::vector<double> pace;  // By process: how often it ends at unit speed.
    pace.reserve(model.laws.size());
    for (const Law& law : model.laws) pace.push_back(std::log(2.0) / Distribution(law).median());
    std::vector<bool> is_initial(model.states());
    for (const auto& [state, probability] : model.initial) is_initial[state] = true;

    // A clock that runs from the start gets to the first time. Another may get no further than its longest
    // stay in a state, which the other clocks cut short; or, with repairs, than all its stays together.
    std::vector<phase::Ages> ages(model.laws.size(), {0, 0});
    std::vector<double> top_speed(model.laws.size());
    double fastest = 0;
    bool comes_back = false;
    for (StateId state = 0; state < model.states(); ++state) {
        double all_paces = 0;
        for (const Event& event : model.events_from(state))
            all_paces += event.weight * event.speed * pace[event.process];
        fastest = std::max(fastest, all_paces);
        const double stay = is_initial[state] ? first_time : std::min(first_time / 2, 1 / all_paces);
        for (const auto& [process, target, speed, weight] : model.events_from(state)) {
            top_speed[process] = std::max(top_speed[process], speed);
            ages[process].focus = std::max(ages[process].focus, speed * stay);
            comes_back = comes_back || (target <= state && !model.is_final(target));
        }
    }
    const bool adds_up = comes_back && first_time > 0 && model.states() <= kMostStatesForUsage;
    const std::vector<double> used =
        adds_up ? usage(model, pace, first_time, control) : std::vector<double>(ages.size());
    for (std::size_t process = 0; process < ages.size(); ++process) {
        if (top_speed[process] == 0) continue;
        ages[process] = {
            std::min(std::max(ages[process].focus, used[process]), std::log(2.0) / pace[process]),
            top_speed[process] * last_time, (kFreeSteps / last_time + fastest) / top_speed[process]};
        if (longest.empty() || longest[process] >= last_time) continue;
        ages[process].highest = top_speed[process] * longest[process];
        ages[process].focus = std::min(ages[process].focus, ages[process].highest / 2);
        ages[process].free_rate = (kFreeSteps / longest[process] + fastest) / top_speed[process];
    }
    return ages;
}

}  // namespace firerel::analysis
