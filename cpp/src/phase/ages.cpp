#include "phase/ages.hpp"

#include <algorithm>
#include <limits>

#include "model/distribution.hpp"

namespace firerel::phase {

std::vector<Ages> reachable_ages(const StateEventModel& model, double first_time, double last_time) {
    std::vector<double> pace;  // By process: how often it ends at unit speed.
    for (const Law& law : model.laws) pace.push_back(1 / Distribution(law).median());
    std::vector<bool> is_initial(model.states());
    for (const auto& [state, probability] : model.initial) is_initial[state] = true;

    // A clock that runs from the start gets to the first time. Another may get no further than its longest
    // stay in a state, which the other clocks cut short.
    std::vector<double> from_start(model.laws.size());
    std::vector<double> longest_stay(model.laws.size());
    std::vector<Ages> ages(model.laws.size(), {0, 0});
    for (StateId state = 0; state < model.states(); ++state) {
        double all_paces = 0;
        for (const Event& event : model.events_from(state))
            all_paces += event.weight * event.speed * pace[event.process];
        for (const auto& [process, target, speed, weight] : model.events_from(state)) {
            ages[process].highest = std::max(ages[process].highest, speed * last_time);
            if (is_initial[state]) from_start[process] = std::max(from_start[process], speed * first_time);
            const double stay = std::min(first_time / 2, 1 / all_paces);
            longest_stay[process] = std::max(longest_stay[process], speed * stay);
        }
    }
    for (std::size_t process = 0; process < ages.size(); ++process) {
        ages[process].focus =
            std::min(std::max(from_start[process], longest_stay[process]), 1 / pace[process]);
    }
    return ages;
}

}  // namespace firerel::phase
