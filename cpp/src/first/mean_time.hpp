// The mean time to a rare failure of independent components.
//
// Components that fail the system alone are taken out, and their exact survival multiplies that of the rest.
// The rest's failure frequency w is exact at all times, and settles after a few lives. Failures are sampled
// up to twice that time only. Beyond it the hazard is taken as w times the factor, near 1, that held between
// the two in the second half.
#pragma once

#include "first/first_failures.hpp"
#include "model/grid.hpp"

namespace firerel::first {

/// By which the components have forgotten their start.
double settling_time(const Model& model);

/// A reach that takes every component into its long run. Nothing if chance can leave the tree in one of
/// several.
std::optional<renewal::Reach> settling_reach(const Model& model, double tolerance);

/// The times at which a survival is estimated for its integral.
std::vector<double> even_steps(double last);
/// Of values at time 0 and at those times. The same rule on half of them gives the error.
Integral simpson(std::span<const double> values, double step);

class MeanTime {
public:
    /// The tree has no coupled parts. Null if the frequency does not settle well before most systems have
    /// failed.
    static std::unique_ptr<MeanTime> prepare(const Tree& tree, double rtol, double tolerance,
                                             Control& control);

    simulate::Sampled estimate(const Request& request, simulate::Slack slack, Control& control) const;

private:
    struct Point {
        double time, rate;
    };

    MeanTime() = default;
    double fatal_hazard(double time) const;
    bool find_window(double rtol, Control& control);
    double unrest(std::span<const Point> window, std::span<const Point> tail) const;
    double remaining_life(double factor, std::size_t stride = 1) const;

    std::vector<Component> fatal_;
    std::unique_ptr<Plant> plant_;  // Of the rest.
    std::unique_ptr<Course> course_;
    std::vector<Point> tail_;  // From the course's last time on.
    double unrest_ = 0;        // How far the frequency strays from its mean in the course's second half.
    double doubt_ = 0;         // What the factor's distance from 1 is taken to be, at least.
    double tail_error_ = 0;    // Relative, from the curves and the steps.
};

}  // namespace firerel::first
