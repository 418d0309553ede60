// How much each component matters to the top event.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "firerel/solve.hpp"

namespace firerel {

struct ImportanceRequest {
    double time = 0;
    Measure measure = Measure::unreliability;
    std::optional<std::vector<NodeId>> components;  ///< All of them by default.
    double rtol = 1e-3;                             ///< Of each solve.
};

/// P is the top event's probability. A ratio may be infinite, and 0 / 0 is NaN.
struct ComponentImportance {
    NodeId component = 0;
    double probability = 0;     ///< q: the component's own.
    double if_failed = 0;       ///< P1: P with the component failed from the start, and for good.
    double if_working = 0;      ///< P0: P with the component never failing.
    double birnbaum = 0;        ///< P1 - P0.
    double criticality = 0;     ///< (P1 - P0) q / P.
    double fussell_vesely = 0;  ///< (P - P0) / P.
    double raw = 0;             ///< P1 / P.
    double rrw = 0;             ///< P / P0.
    double error = 0;           ///< Of `birnbaum`, from solves that are not exact. Rounding is left out.
};

struct Importance {
    double probability = 0;
    std::vector<ComponentImportance> components;  ///< In the order of the request.
    bool converged = true;                        ///< Whether every solve met rtol.
    std::vector<std::string> warnings;
};

/// One pass serves all components of a static tree. Any other takes three solves for each component.
/// Throws InputError, LimitError or Cancelled.
Importance importance(const Model& model, const ImportanceRequest& request, const Resources& resources = {});

}  // namespace firerel
