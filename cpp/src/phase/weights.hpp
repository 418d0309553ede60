// The linear half of a fit: for given rates, the starting weights that match a law best.
#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "firerel/law.hpp"
#include "phase/ages.hpp"

namespace firerel::phase {

/// Weighted least squares on the CDF, over a grid whose step doubles with each octave of age.
class WeightFit {
public:
    WeightFit(const Law& law, Ages ages, std::size_t order);

    /// The end of the grid: the highest age, or where the law has all but ended.
    double span() const { return span_; }

    /// Sets the starting weights of phases in series with these rates, and returns the misfit: the root mean
    /// square of the CDF's relative error. Without `may_be_negative` the misfit can be infinite.
    double solve(std::span<const double> rates, bool may_be_negative, std::vector<double>& start);

    /// A steep CDF is near 0 at most ages, so even a fit that never ends has a small misfit. This raises to 1
    /// the misfit of one that does no better.
    double graded(double misfit) const;

    /// The CDF's largest relative error with these weights and the rates of the last solve.
    double worst_error(std::span<const double> start) const;

private:
    void evaluate_basis(std::span<const double> rates);
    double least_squares(const std::vector<int>& phases, std::vector<double>& start);

    double span_;
    double floor_;  // Errors are relative to the CDF plus this.
    int octaves_ = 1;
    int per_octave_;
    Eigen::VectorXd cdf_;
    Eigen::VectorXd weight_;
    Eigen::VectorXd mean_weight_;  // Turns the CDF's errors into a weighted error of the mean.
    Eigen::MatrixXd basis_;        // The CDF at each age, from each phase.
    Eigen::MatrixXd system_;
    Eigen::MatrixXd step_;
};

}  // namespace firerel::phase
