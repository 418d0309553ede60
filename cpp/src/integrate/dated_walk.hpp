// Uniformisation from date to date, with a jump at each.
//
// A stretch takes a vector and returns one. Its number of steps is fixed beforehand, by the longest path that
// mass must take, so the whole walk is linear and every cell keeps its relative accuracy.
#pragma once

#include <map>
#include <memory>

#include "integrate/trajectory.hpp"
#include "model/calendar.hpp"
#include "split/jumps.hpp"

namespace firerel::integrate {

/// About how many steps a walk takes.
double dated_steps(double rate, double end, double dates);

class DatedWalk {
public:
    /// The arguments must outlive it. The jumps are by occasion, and the calendar ends at `end`. `haste`
    /// multiplies the rate of the steps.
    DatedWalk(const split::SparseGenerator& generator, std::span<const split::Jump> jumps,
              const Calendar& calendar, double end, double tolerance, double haste, Control& control);

    /// Moves the vector from time 0 to the end.
    void run(std::vector<double>& x) { walk(x, nullptr); }
    /// Likewise, and gives the outputs. After the end they repeat, as in the long run.
    std::unique_ptr<Trajectory> record(std::vector<double>& x);

    /// False once negative weights have made a vector swell. More haste cures that.
    bool is_stable() const { return is_stable_; }
    /// Of the last walk.
    std::size_t steps() const { return steps_; }
    double rounding() const;

private:
    class Pieces;

    void find_depth();
    const std::vector<double>& weights_for(double length);
    void walk(std::vector<double>& x, Pieces* pieces);
    void cross(std::vector<double>& x, double start, double end, Pieces* pieces);

    const split::SparseGenerator& generator_;
    std::span<const split::Jump> jumps_;
    const Calendar& calendar_;
    double end_, tolerance_, rate_;
    Control& control_;
    double depth_ = 0;                               // The most steps that a cell lies from the start.
    std::map<double, std::vector<double>> weights_;  // By the stretch's length.
    std::vector<double> term_, next_, outputs_;
    double most_norm_ = 0;
    bool is_stable_ = true;
    std::size_t steps_ = 0, work_ = 0;
};

}  // namespace firerel::integrate
