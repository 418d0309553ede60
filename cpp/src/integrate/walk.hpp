// A split model's vector, and its steps on a team of threads.
#pragma once

#include <vector>

#include "integrate/processor.hpp"
#include "integrate/stepper.hpp"
#include "integrate/team.hpp"

namespace firerel::integrate {

/// Each step makes a vector from the last two. The control must outlive it.
class Walk {
public:
    /// `steps` is about how many there will be, for the progress.
    Walk(const split::SplitModel& split, const split::Readout& readout, StepWeights weights, double steps,
         Control& control);

    /// Takes a step, and returns the outputs from before it.
    std::span<const double> step();
    /// The sum of the cells' magnitudes.
    double norm();
    /// The latest vector, in the split model's order.
    void read(std::span<double> cells) const;

    /// The last two vectors, from which the walk can be taken up again.
    std::vector<double> position() const;
    void go_back(std::span<const double> position);

private:
    Control& control_;
    std::unique_ptr<Stepper> stepper_;
    std::size_t cells_;
    CellVector x_, y_;
    std::size_t outputs_, stride_;
    std::vector<double> sums_;
    Team team_;
    std::function<void(std::size_t, unsigned)> task_;
    double steps_;
    std::size_t taken_ = 0;
    std::size_t steps_between_polls_;
};

}  // namespace firerel::integrate
