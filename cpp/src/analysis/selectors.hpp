// A plan as one Boolean formula over independent variables.
//
// A part's outputs depend on each other. They are drawn one after the other: a *selector* is a variable that
// decides the next output, given those before it.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "analysis/part_solver.hpp"
#include "boolean/formula.hpp"
#include "model/lone_component.hpp"
#include "plan/plan.hpp"

namespace firerel::analysis {

struct Selector {
    std::vector<std::uint32_t> yes, no;  ///< Outcomes.
    bool is_conditional;                 ///< False if the two lists hold all outcomes.

    /// Rates are read if the curves have them. The frequency is right only for a part with one output.
    Condition condition(const Curves& curves, std::size_t point) const;
};

struct PlanFormula {
    /// The variables are the plan's lone components, then the selectors of each instance.
    boolean::Formula formula;
    std::vector<std::vector<Selector>> selectors;  ///< By part.

    /// By variable, at one point of the parts' curves. The lone components are read at `time`.
    std::vector<Condition> conditions(const plan::Plan& plan, std::span<const Curves* const> curves,
                                      std::size_t point, double time, bool with_rates) const;
};

/// `roots` are nodes of the plan's system.
PlanFormula make_formula(const plan::Plan& plan, std::span<const std::unique_ptr<PartSolver>> parts,
                         std::span<const NodeId> roots = {});

/// Of the probability of being failed, taken on the side where it is smaller.
inline double rise(const Condition& before, const Condition& after) {
    return before.failed < before.working ? after.failed - before.failed : before.working - after.working;
}

/// Relative, of a decision diagram's value.
inline double rounding_error(std::size_t variables) { return 1e-13 + 4e-16 * static_cast<double>(variables); }

}  // namespace firerel::analysis
