// The probabilities of several events, through one decision diagram.
#pragma once

#include "analysis/measures.hpp"
#include "analysis/selectors.hpp"
#include "boolean/diagram.hpp"

namespace firerel::analysis {

class EventMeasures final : public Measures {
public:
    enum class Kind { at_times, integrals, integrals_of_a_cycle };

    /// The plan must outlive it. Each event is one of its gates, lone components or outputs.
    EventMeasures(const plan::Plan& plan, std::span<const std::unique_ptr<PartSolver>> parts,
                  std::span<const NodeId> events, Kind kind, boolean::Patience patience, Control& control);

    std::size_t series() const override { return formula_.formula.roots.size(); }
    bool is_integral(std::size_t /*series*/) const override { return kind_ != Kind::at_times; }
    Estimates evaluate(const Grid& grid, std::span<const Curves* const> curves, Control& control) override;
    void prepare_effects(Control& control) override;
    Numbers effect(std::size_t part, const Curves& changed) const override;

    std::size_t diagram_nodes() const { return diagram_.nodes(); }

private:
    std::size_t points() const;
    std::vector<boolean::Chance> chances_at(std::size_t point) const;
    /// From values by point, then event.
    Estimates assemble(const std::vector<double>& values) const;

    const plan::Plan* plan_;
    Kind kind_;
    PlanFormula formula_;
    boolean::Diagram diagram_;
    std::vector<std::uint32_t> first_selector_{0};  // By part, and one past the last.
    std::vector<std::uint32_t> selector_of_;        // By variable; kNone for a lone component.

    const Grid* grid_ = nullptr;
    std::vector<const Curves*> curves_;
    std::vector<std::vector<double>> slopes_;  // By point; then by selector, then event.
};

}  // namespace firerel::analysis
