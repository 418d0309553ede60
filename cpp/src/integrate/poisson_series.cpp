#include "integrate/poisson_series.hpp"

#include <algorithm>
#include <cmath>

#include "model/invariant.hpp"

namespace firerel::integrate {

void PoissonSeries::append(std::span<const double> outputs) {
    FIREREL_ASSERT(outputs.size() == outputs_);
    const std::size_t row = table_.size();
    table_.resize(row + 2 * outputs_);
    for (std::size_t output = 0; output < outputs_; ++output) {
        double* entry = &table_[row + output];
        entry[0] = outputs[output];
        entry[outputs_] = terms_ == 0 ? 0 : *(entry - outputs_) + *(entry - 2 * outputs_) / rate_;
    }
    for (std::size_t column = 0; column < 2 * outputs_; ++column)
        largest_[column] = std::max(largest_[column], std::abs(table_[row + column]));
    ++terms_;
}

/// Sums outwards from the most likely number of jumps, whose weight is taken as 1, until on each side the
/// weights left cannot change any sum in its last digits.
void PoissonSeries::sample(double time, std::span<double> value, std::span<double> integral) const {
    FIREREL_ASSERT(terms_ > 0 && time >= 0 && value.size() >= outputs_ && integral.size() >= outputs_);
    const double jumps = rate_ * time;
    const std::size_t columns = 2 * outputs_;
    std::vector<double> sums(columns);
    double weights = 0;
    double lowest_weight = 1e-15;
    const auto add = [&](double k, double weight) {
        const auto last = static_cast<double>(terms_ - 1);
        const double* row = &table_[static_cast<std::size_t>(std::min(k, last)) * columns];
        for (std::size_t column = 0; column < columns; ++column) sums[column] += weight * row[column];
        if (k > last) {
            for (std::size_t output = 0; output < outputs_; ++output)
                sums[outputs_ + output] += weight * (k - last) * row[output] / rate_;
        }
        weights += weight;
    };
    const double mode = std::floor(jumps);
    double above = mode;
    double below = mode;
    double weight_above = 1;
    double weight_below = 1;
    add(mode, 1);
    for (;;) {
        while (weight_above > lowest_weight) {
            ++above;
            add(above, weight_above *= jumps / above);
        }
        while (below > 0 && weight_below > lowest_weight) {
            weight_below *= below / jumps;
            add(--below, weight_below);
        }
        double needed = lowest_weight;
        for (std::size_t column = 0; column < columns; ++column) {
            if (largest_[column] > 0)
                needed = std::min(needed, 1e-14 * std::abs(sums[column]) / (weights * largest_[column]));
        }
        if (needed >= lowest_weight || lowest_weight < 1e-290) break;
        lowest_weight = std::max(needed / 2, lowest_weight * 1e-10);
    }
    for (std::size_t output = 0; output < outputs_; ++output) {
        value[output] = sums[output] / weights;
        integral[output] = sums[outputs_ + output] / weights;
    }
}

}  // namespace firerel::integrate
