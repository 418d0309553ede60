// The times at which a job reads its parts: those asked for, and the nodes of its integrals over time.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

namespace firerel {

/// A panel's points are its two ends and, between them, the 15 nodes of the Gauss-Kronrod rule.
inline constexpr std::size_t kPanelPoints = 17;
using PanelValues = std::array<double, kPanelPoints>;

struct Integral {
    double value = 0;
    double error = 0;
};

/// The rule itself, which does not read the ends.
Integral gauss_kronrod(const PanelValues& values, double width);

/// The size of a sudden change between an end and the nodes, which the rule cannot see.
double hidden_jump(const PanelValues& values);

/// The rule, with a hidden jump counted in its error.
Integral integrate_panel(const PanelValues& values, double width);

struct Grid {
    std::vector<double> points;  ///< The times that were asked for, then the panels in order.
    std::vector<std::size_t>
        panels_until;  ///< By time: how many panels lead up to it. None lead to infinity.

    std::size_t times() const { return panels_until.size(); }
    std::size_t panels() const { return (points.size() - times()) / kPanelPoints; }
    std::size_t first_point(std::size_t panel) const { return times() + panel * kPanelPoints; }
    double width(std::size_t panel) const {
        const std::size_t last = first_point(panel + 1) - 1;
        return 2 * (points[last] - points[last - kPanelPoints / 2]);  // The first point may lie after a date.
    }
};

/// A grid without panels. `times` are sorted.
Grid plain_grid(std::span<const double> times);

/// Gives each integrand's integral over the one panel of a grid whose only time is that panel's end.
using PanelIntegrals = std::function<std::vector<Integral>(const Grid&)>;

/// Splits panels until each integral, up to each of the sorted `times`, has a relative error near
/// `tolerance`. The integrands may jump at the sorted `dates`: a panel ends at each, and the next is read
/// from `just_after` it.
Grid adapted_grid(std::span<const double> times, double tolerance, const PanelIntegrals& integrals,
                  std::span<const double> dates = {});

}  // namespace firerel
