// What follows from the top event's probability over time, through one decision diagram.
#pragma once

#include <vector>

#include "analysis/enclosure.hpp"
#include "analysis/measures.hpp"
#include "analysis/selectors.hpp"
#include "boolean/diagram.hpp"

namespace firerel::analysis {

struct TreeFigure {
    double Condition::* member;
    bool is_integral = false;
};

class TreeMeasures final : public Measures {
public:
    /// The arguments must outlive it. If it `may_enclose`, a diagram that is too large gives way to an
    /// Enclosure, and only the probability at the grid's times may be asked for.
    TreeMeasures(const plan::Plan& plan, std::span<const std::unique_ptr<PartSolver>> parts,
                 const Request& request, Control& control, bool may_enclose = false);

    /// Sets the series. See Mission for `is_periodic`.
    void ask_for(std::vector<TreeFigure> quantities, bool is_periodic = false);

    std::size_t series() const override { return quantities_.size(); }
    bool is_integral(std::size_t series) const override { return quantities_[series].is_integral; }
    Estimates evaluate(const Grid& grid, std::span<const Curves* const> curves, Control& control) override;
    Numbers effect(std::size_t part, const Curves& changed) const override;

    const PlanFormula& formula() const { return formula_; }
    /// The top's derivatives by the formula's variables, at the last point that was evaluated. Empty if it
    /// had to be enclosed.
    std::vector<double> gradient();

    /// Adds notes, and what was sampled.
    void report(Result& result) const;

private:
    /// The top's derivatives by a selector's probability, summed over the part's instances.
    struct Slopes {
        double failed = 0, frequency = 0, slope = 0;
    };

    void read_point(std::size_t point);
    Condition evaluate_point(std::size_t point);
    Estimates enclose();
    double add_rate(double Condition::* rate, double Slopes::* derivative, std::size_t point);
    void collect(const std::vector<double>& by_variable, double factor, double Slopes::* derivative,
                 std::size_t point);
    Estimates assemble(const std::vector<Condition>& by_point) const;

    const plan::Plan* plan_;
    PlanFormula formula_;
    boolean::Diagram diagram_;
    std::optional<Enclosure> enclosure_;
    double enclosure_rtol_;
    bool is_curve_;
    std::vector<std::size_t> first_selector_;  // By part, and one past the last.
    std::vector<TreeFigure> quantities_;
    bool with_rates_ = false;
    bool is_periodic_ = false;

    const Grid* grid_ = nullptr;
    std::vector<const Curves*> curves_;
    std::vector<Slopes> slopes_;  // By selector, then point.
    std::vector<Condition> conditions_;
    std::vector<boolean::Chance> chances_;
    std::vector<double> gradient_;
};

}  // namespace firerel::analysis
