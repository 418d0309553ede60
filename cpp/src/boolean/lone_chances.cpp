#include "boolean/lone_chances.hpp"

#include <map>

#include "model/archive.hpp"
#include "model/lone_component.hpp"
#include "model/maintenance.hpp"

namespace firerel::boolean {

Resources nested_resources(Control& control, std::string_view stage, double fraction) {
    return {control.threads(), control.max_memory(), [&control, stage, fraction](std::string_view, double) {
                control.poll(stage, fraction);
                return true;
            }};
}

LoneChances lone_chances(const Model& model, double time, Measure measure, double rtol, Control& control) {
    constexpr std::string_view kChancesStage = "component probabilities";
    Request request;
    request.times = {time};
    request.measure = measure;
    request.rtol = rtol;
    LoneChances lone;
    std::map<std::string, Series> solved;
    const std::vector<bool> maintained = maintained_components(model);
    for (NodeId node = 0; node < model.components.size(); ++node) {
        control.poll(kChancesStage);
        Component component = model.components[node];
        if (measure == Measure::unreliability) component.repair.reset();
        if (has_closed_form(component) && !maintained[node]) {
            const Condition condition = lone_condition(component, time);
            lone.chances.push_back({condition.failed, condition.working});
            continue;
        }
        Model own = alone(model, node);
        own.components = {component};
        const auto [entry, is_new] = solved.try_emplace(to_bytes(own));
        if (is_new) {
            const Result result = solve(own, request, nested_resources(control, kChancesStage, -1));
            entry->second = result.probability;
            lone.converged = lone.converged && result.converged;
            for (const std::string& text : result.warnings) {
                lone.warnings.push_back("For component " + model.describe(node) + ": " + text);
            }
        }
        lone.chances.push_back({entry->second.value[0], 1 - entry->second.value[0]});
        lone.error += entry->second.error[0];
    }
    return lone;
}

}  // namespace firerel::boolean
