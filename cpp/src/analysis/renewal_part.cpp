#include "analysis/renewal_part.hpp"

#include <algorithm>

#include "phase/phase_law.hpp"

namespace firerel::analysis {
namespace {

constexpr double kFirstShareOfRtol = 0.01;
constexpr double kFinestTolerance = 1e-10;
/// The twins cannot show the error of the quadrature of the laws, which both share.
constexpr double kSharedError = 1e-8;

}  // namespace

bool is_one_component(const plan::Part& part) {
    const Model& model = part.system.model;
    const auto follows_its_inputs = [](const Gate& gate) {
        return threshold(gate) >= 1 && threshold(gate) <= gate.inputs.size();
    };
    return model.components.size() == 1 && part.outputs.size() == 1 &&
           std::ranges::all_of(model.gates, follows_its_inputs) && model.load.empty() &&
           model.crews.empty() && model.dependencies.empty() && model.restrictions.empty();
}

bool RenewalPart::serves(const plan::Part& part, const Mission& mission) {
    const Model& model = part.system.model;
    if (!is_one_component(part) || part.stop_at_first || mission.is_endless() || mission.is_periodic ||
        mission.last_field > kLeaving || is_maintained(model))
        return false;
    const Component& component = model.components.front();
    return component.repair && renewal::has_curves(component) &&
           !(phase::is_exact(component.life) && phase::is_exact(*component.repair));
}

RenewalPart::RenewalPart(const plan::Part& part, const Mission& mission, double rtol)
    : component_(&part.system.model.components.front()),
      last_field_(mission.last_field),
      reach_{mission.first_time(), mission.times.back(),
             std::max(kFirstShareOfRtol * rtol, kFinestTolerance)} {}

Offer RenewalPart::offer(Control& control) {
    std::optional<renewal::Renewal> curves = renewal::Renewal::solve(*component_, reach_, control);
    if (!curves) return {0, LimitError("A component's laws are too narrow for so many cycles.")};
    curves_ = std::make_unique<renewal::Renewal>(std::move(*curves));
    return {};
}

Curves RenewalPart::read(std::span<const double> points, renewal::Twin twin) const {
    Curves curves(points.size(), last_field_, 2);
    for (std::size_t point = 0; point < points.size(); ++point) {
        const auto [down, up, failing, returning] = curves_->at(points[point], twin);
        const std::array<std::array<double, 2>, 3> fields{
            {{up, down}, {returning, failing}, {failing, returning}}};
        for (std::size_t field = 0; field < curves.fields; ++field) {
            curves.at(point, field, 0) = fields.at(field)[0];
            curves.at(point, field, 1) = fields.at(field)[1];
        }
    }
    return curves;
}

void RenewalPart::fix_points(std::span<const double> points, Control& control) {
    points_ = points;
    best_ = sketch(points, control);
}

Numbers RenewalPart::error(const CurveEffect& effect, Control& /*control*/) {
    return magnitude(effect(read(points_, renewal::Twin::rough))) +
           magnitude(effect(nudged_towards_failure(best_, kSharedError)));
}

bool RenewalPart::improve(const CurveEffect& effect, const Numbers& allowed, Control& control) {
    const std::valarray<bool> is_over = error(effect, control) > allowed;
    if (!is_over.max() || reach_.tolerance <= kFinestTolerance) return false;
    reach_.tolerance = std::max(reach_.tolerance / 100, kFinestTolerance);
    if (offer(control).obstacle) return false;
    best_ = sketch(points_, control);
    return true;
}

}  // namespace firerel::analysis
