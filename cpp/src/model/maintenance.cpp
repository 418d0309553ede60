#include "model/maintenance.hpp"

#include <algorithm>

#include "model/infinity.hpp"

namespace firerel {

std::vector<bool> maintained_components(const Model& model) {
    std::vector<bool> maintained;
    maintained.reserve(model.components.size());
    for (const Component& component : model.components) maintained.push_back(has_own_upkeep(component));
    for (const Schedule& schedule : model.schedules) {
        for (const NodeId node : schedule.on) maintained[node] = true;
    }
    return maintained;
}

bool is_maintained(const Model& model) {
    return !model.schedules.empty() || std::ranges::any_of(model.components, has_own_upkeep);
}

bool has_dates(const Model& model) {
    return std::ranges::any_of(model.schedules, is_dated) ||
           std::ranges::any_of(model.components, has_age_limit);
}

Model alone(const Model& model, NodeId component) {
    Model own;
    own.components = {model.components[component]};
    if (component < model.names.size()) own.names = {model.names[component]};
    for (const Schedule& schedule : model.schedules) {
        if (std::ranges::count(schedule.on, component) == 0) continue;
        own.schedules.push_back(schedule);
        own.schedules.back().on = {0};
    }
    return own;
}

double longest_service(const Model& model, NodeId component) {
    double longest = kInfinity;
    for (const Schedule& schedule : model.schedules) {
        if (schedule.action == Action::replace && is_dated(schedule) &&
            std::ranges::count(schedule.on, component) > 0)
            longest = std::min(longest, std::max(schedule.every.parameters[0], schedule.first.value_or(0)));
    }
    return longest;
}

Schedule replacement_every(double period, std::vector<NodeId> on) {
    Schedule schedule;
    schedule.action = Action::replace;
    schedule.every.family = Family::fixed;
    schedule.every.parameters.push_back(period);
    schedule.on = std::move(on);
    return schedule;
}

std::string describe(const Schedule& schedule) {
    if (schedule.name.empty()) return schedule.action == Action::inspect ? "an inspection" : "a replacement";
    return (schedule.action == Action::inspect ? "inspection '" : "replacement '") + schedule.name + "'";
}

}  // namespace firerel
