// The ways in which the parts' curves become the numbers of a result.
#pragma once

#include <span>

#include "analysis/curves.hpp"
#include "firerel/control.hpp"
#include "model/grid.hpp"

namespace firerel::analysis {

/// Series by series, and within a series by time.
struct Estimates {
    Numbers value;
    Numbers error;
};

/// Sets one series from `value_at(point)`: its values at the grid's times, or its integrals up to them.
template <class ValueAt>
void fill_series(const Grid& grid, std::size_t series, bool is_integral, Estimates& estimates,
                 const ValueAt& value_at) {
    Integral sum;
    for (std::size_t time = 0, panel = 0; time < grid.times(); ++time) {
        for (; is_integral && panel < grid.panels_until[time]; ++panel) {
            PanelValues values{};
            for (std::size_t point = 0; point < kPanelPoints; ++point)
                values[point] = value_at(grid.first_point(panel) + point);
            // An infinite density times a gradient of 0 is undefined, but marks a singularity all the same.
            if (std::isnan(values[0])) values[0] = kInfinity;
            const Integral piece = integrate_panel(values, grid.width(panel));
            sum = {sum.value + piece.value, sum.error + piece.error};
        }
        estimates.value[series * grid.times() + time] = is_integral ? sum.value : value_at(time);
        estimates.error[series * grid.times() + time] = sum.error;
    }
}

class Measures {
public:
    virtual ~Measures() = default;

    virtual std::size_t series() const = 0;
    /// Whether the series is an integral over the grid's panels.
    virtual bool is_integral(std::size_t series) const = 0;

    /// The errors are those of this step alone. `curves` are by part; they and the grid must outlive the
    /// calls of `effect` that follow.
    virtual Estimates evaluate(const Grid& grid, std::span<const Curves* const> curves, Control& control) = 0;

    /// Called between `evaluate` and `effect`.
    virtual void prepare_effects(Control& /*control*/) {}

    /// The change in the numbers if one part had other curves, to first order at least. Safe on several
    /// threads.
    virtual Numbers effect(std::size_t part, const Curves& changed) const = 0;
};

/// Sums of one field over some outcomes of the first part.
class Readings final : public Measures {
public:
    Readings(Field field, std::vector<std::vector<std::uint32_t>> outcomes)
        : field_(field), outcomes_(std::move(outcomes)) {}

    std::size_t series() const override { return outcomes_.size(); }
    bool is_integral(std::size_t /*series*/) const override { return false; }
    Estimates evaluate(const Grid& grid, std::span<const Curves* const> curves, Control& control) override;
    Numbers effect(std::size_t part, const Curves& changed) const override;

private:
    Numbers read(const Curves& curves) const;

    Field field_;
    std::vector<std::vector<std::uint32_t>> outcomes_;
    std::size_t times_ = 0;
    Numbers values_;
};

}  // namespace firerel::analysis
