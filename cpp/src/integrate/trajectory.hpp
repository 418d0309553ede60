// The outputs of a split model over time.
#pragma once

#include <span>

namespace firerel::integrate {

class Trajectory {
public:
    virtual ~Trajectory() = default;

    /// Each output at a time from 0 to the horizon that was solved for, and its integral up to that time.
    /// Safe to call from several threads.
    virtual void sample(double time, std::span<double> value, std::span<double> integral) const = 0;

    /// An estimate, on the safe side, of the relative error of the outputs at the times that were asked for.
    virtual double relative_error() const = 0;
};

}  // namespace firerel::integrate
