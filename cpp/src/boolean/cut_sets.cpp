#include "firerel/cut_sets.hpp"

#include <algorithm>

#include "boolean/lone_chances.hpp"
#include "boolean/selection.hpp"
#include "boolean/skeleton.hpp"
#include "firerel/error.hpp"
#include "model/maintenance.hpp"

namespace firerel {
namespace {

void check_request(const CutSetRequest& request) {
    if (request.time && !(*request.time >= 0)) throw InputError("the time must be 0 or more");
    if (!(request.cutoff >= 0 && request.cutoff <= 1)) throw InputError("the cut-off must be from 0 to 1");
    if (request.cutoff > 0 && !request.time) throw InputError("a probability cut-off needs a time");
}

}  // namespace

CutSets cut_sets(const Model& model, const CutSetRequest& request, const Resources& resources) {
    using namespace boolean;
    validate(model);
    check_request(request);
    Control control(resources);
    LoneChances lone;
    lone.chances.resize(model.components.size(), {1, 0});
    if (request.time) lone = lone_chances(model, *request.time, request.measure, Request().rtol, control);
    const auto& chances = lone.chances;
    const SetFamily family = minimal_cut_sets(skeleton(model, request.omitted, control), control);
    const Selection selection = select(chances, request.cutoff, request.max_order);

    CutSets result;
    result.warnings = lone.warnings;
    const CutSetTally counts = tally(family, selection, control);
    result.count = counts.total.decimal();
    for (const auto& [order, count] : counts.by_order) result.by_order[order] = count.decimal();
    for (auto& components : cheapest_sets(family, selection, request.limit, control)) {
        // Multiplying in a fixed order gives like sets the same probability to the last digit.
        std::vector<double> factors;
        factors.reserve(components.size());
        for (const NodeId component : components) factors.push_back(chances[component].yes);
        std::ranges::sort(factors);
        double probability = 1;
        for (const double factor : factors) probability *= factor;
        result.sets.push_back(
            {std::move(components), request.time ? std::optional(probability) : std::nullopt});
    }
    std::ranges::sort(result.sets, [](const CutSet& a, const CutSet& b) {
        if (a.probability != b.probability) return a.probability > b.probability;
        if (a.components.size() != b.components.size()) return a.components.size() < b.components.size();
        return a.components < b.components;
    });
    const auto is_repairable = [](const Component& component) { return component.repair.has_value(); };
    if (request.time && request.measure == Measure::unreliability &&
        (std::ranges::any_of(model.components, is_repairable) || !model.schedules.empty())) {
        result.warnings.emplace_back(
            "The sets' probabilities ignore repair. The measure 'unavailability' takes it into account.");
    }
    if (request.time && std::isinf(*request.time) && has_dates(model)) {
        result.warnings.emplace_back(
            "The sets' probabilities are products of means over the cycle, which understate a set whose "
            "members are tested together.");
    }
    if (!is_static(model)) {
        result.warnings.emplace_back(
            "These are the cut sets of the tree's static skeleton. They ignore the order of failures, "
            "restrictions, dormancy, the sharing of spares or of a random schedule, load, crews and the "
            "probabilities of dependencies.");
    }
    if (std::ranges::any_of(model.components, &Component::transient)) {
        result.warnings.emplace_back(
            "The sets take transient failures as lasting. In truth one counts only as the last of a set.");
    }
    return result;
}

}  // namespace firerel
