// The outputs after each jump of a Poisson clock, read as functions of time.
#pragma once

#include <vector>

#include "integrate/trajectory.hpp"

namespace firerel::integrate {

class PoissonSeries final : public Trajectory {
public:
    PoissonSeries(std::size_t outputs, double rate) : outputs_(outputs), rate_(rate), largest_(2 * outputs) {}

    void append(std::span<const double> outputs);
    /// The last term stands for all that follow it.
    void finish(double relative_error) { relative_error_ = relative_error; }

    std::size_t terms() const { return terms_; }
    double last_value(std::size_t output) const { return table_[table_.size() - 2 * outputs_ + output]; }
    double last_integral(std::size_t output) const { return table_[table_.size() - outputs_ + output]; }

    void sample(double time, std::span<double> value, std::span<double> integral) const override;
    double relative_error() const override { return relative_error_; }

private:
    std::size_t outputs_;
    double rate_;
    std::size_t terms_ = 0;
    std::vector<double> table_;    // By term: the outputs, then the sums of all earlier terms over the rate.
    std::vector<double> largest_;  // By column of the table.
    double relative_error_ = 0;
};

}  // namespace firerel::integrate
