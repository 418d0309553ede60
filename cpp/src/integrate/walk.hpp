// A split model's vector, and its steps on a team of threads.
#pragma once

#include <vector>

#include "integrate/processor.hpp"
#include "integrate/stepper.hpp"
#include "integrate/team.hpp"

namespace firerel::integrate {

/// A plain step multiplies by P = 1 + Q / rate. The arguments must outlive it.
class Walk {
public:
    /// `steps` is about how many there will be, for the progress.
    Walk(const split::SplitModel& split, const split::Readout& readout, double rate, double steps,
         Control& control);

    /// Goes back to the vector at time 0.
    void restart();
    /// Takes a step, and returns the outputs from before it.
    std::span<const double> step(StepKind kind);
    /// The sum of the cells' magnitudes.
    double norm();

private:
    const split::SplitModel& split_;
    Control& control_;
    std::unique_ptr<Stepper> stepper_;
    std::size_t cells_;
    CellVector x_, y_;
    std::size_t outputs_, stride_;
    std::vector<double> sums_;
    Team team_;
    std::function<void(std::size_t, unsigned)> task_;
    StepKind kind_ = StepKind::plain;
    double steps_;
    std::size_t taken_ = 0;
    std::size_t steps_between_polls_;
};

}  // namespace firerel::integrate
