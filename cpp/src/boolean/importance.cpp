#include "firerel/importance.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "boolean/effects.hpp"
#include "boolean/lone_chances.hpp"
#include "boolean/skeleton.hpp"
#include "firerel/error.hpp"
#include "model/maintenance.hpp"
#include "model/system.hpp"

namespace firerel {
namespace {

/// Whether the measure is the probability that the formula holds over independent components.
bool factors(const Model& model, Measure measure, double time) {
    // The mean of a product over a cycle is not the product of the means.
    if (!boolean::is_static(model) || (std::isinf(time) && has_dates(model))) return false;
    if (measure == Measure::unavailability) return true;
    if (is_maintained(model)) return false;
    const auto is_constant = [](const Component& c) { return c.life.family == Family::never && !c.repair; };
    return std::ranges::all_of(model.components, is_constant) ||
           (std::ranges::none_of(model.gates, negates) &&
            std::ranges::none_of(model.components, [](const Component& c) { return c.repair.has_value(); }));
}

/// `reduction` is P - P0. Adding 0 turns a negative zero into a plain one.
void fill_ratios(ComponentImportance& row, double top, double reduction) {
    row.birnbaum += 0.0;
    row.criticality = row.birnbaum * row.probability / top + 0.0;
    row.fussell_vesely = reduction / top + 0.0;
    row.raw = row.if_failed / top;
    row.rrw = top / row.if_working;
}

Importance in_one_pass(const Model& model, const ImportanceRequest& request,
                       const std::vector<NodeId>& wanted, Control& control) {
    using namespace boolean;
    const LoneChances lone = lone_chances(model, request.time, request.measure, request.rtol, control);
    const auto& chances = lone.chances;
    const Program program =
        compile({model.components.size(), model.gates, model.top}, Votes::counted, control);
    const Effects found = effects(program, chances, control);
    Importance result{found.top.yes, {}, lone.converged, lone.warnings};
    for (const NodeId component : wanted) {
        const Effect& effect = found.of_variables[component];
        ComponentImportance row{component, chances[component].yes, effect.if_true.yes, effect.if_false.yes,
                                effect.difference};
        row.error = 2 * lone.error;  // Neither P1 nor P0 moves faster than a component's probability.
        fill_ratios(row, result.probability, row.birnbaum * row.probability);
        result.components.push_back(row);
    }
    return result;
}

/// The model with this component held failed, or held working, at all times.
Model pinned(Model model, NodeId component, bool failed) {
    model.components[component] = {};
    model.components[component].initial = failed ? 1 : 0;
    for (Dependency& dependency : model.dependencies) std::erase(dependency.dependents, component);
    std::erase_if(model.dependencies,
                  [](const Dependency& dependency) { return dependency.dependents.empty(); });
    for (Schedule& schedule : model.schedules) std::erase(schedule.on, component);
    for (Crew& crew : model.crews) std::erase(crew.serves, component);
    std::erase_if(model.crews, [](const Crew& crew) { return crew.serves.empty(); });
    return model;
}

class RepeatedSolves {
public:
    RepeatedSolves(const Model& model, const ImportanceRequest& request, Control& control)
        : model_(model), control_(control) {
        request_.times = {request.time};
        request_.measure = request.measure;
        request_.rtol = request.rtol;
    }

    Importance run(const std::vector<NodeId>& wanted) && {
        const Result whole = firerel::solve(model_, request_, resources());
        result_.probability = whole.probability.value[0];
        result_.converged = whole.converged;
        result_.warnings = whole.warnings;
        for (const NodeId component : wanted) {
            done_ = static_cast<double>(result_.components.size()) / static_cast<double>(wanted.size());
            control_.poll("importance", done_);
            result_.components.push_back(measure(component));
        }
        if (whole.converged && !result_.converged) {
            result_.warnings.emplace_back("Some solves did not meet rtol. See each component's error.");
        }
        return std::move(result_);
    }

private:
    struct Estimate {
        double value = std::numeric_limits<double>::quiet_NaN(), error = 0;
    };

    Resources resources() { return boolean::nested_resources(control_, "importance", done_); }

    Estimate solve(const Model& model, std::optional<NodeId> node = {}) {
        Request request = request_;
        request.gate = node;
        if (node)
            request.measure = Measure::unavailability;  // A failure long since repaired is not critical.
        const Result result = firerel::solve(model, request, resources());
        result_.converged = result_.converged && result.converged;
        return {result.probability.value[0], result.probability.error[0]};
    }

    ComponentImportance measure(NodeId component) {
        const Estimate working = solve(pinned(model_, component, false));
        Estimate failed;
        try {
            failed = solve(pinned(model_, component, true));
        } catch (const InputError& error) {
            result_.warnings.push_back(model_.describe(component) +
                                       " cannot be failed from the start, so its "
                                       "Birnbaum, criticality and RAW are undefined: " +
                                       error.what());
        }
        ComponentImportance row{component, solve(model_, component).value, failed.value, working.value,
                                failed.value - working.value};
        row.error = failed.error + working.error;
        fill_ratios(row, result_.probability, result_.probability - working.value);
        return row;
    }

    const Model& model_;
    Control& control_;
    Request request_;
    Importance result_;
    double done_ = 0;
};

}  // namespace

Importance importance(const Model& model, const ImportanceRequest& request, const Resources& resources) {
    validate(model);
    if (!(request.time >= 0)) throw InputError("the time must be 0 or more");
    std::vector<NodeId> wanted(model.components.size());
    std::iota(wanted.begin(), wanted.end(), 0);
    if (request.components) wanted = *request.components;
    for (const NodeId node : wanted) {
        if (!model.is_component(node)) throw InputError(model.describe(node) + " is not a component");
    }
    Control control(resources);
    if (factors(model, request.measure, request.time)) return in_one_pass(model, request, wanted, control);
    return RepeatedSolves(model, request, control).run(wanted);
}

}  // namespace firerel
