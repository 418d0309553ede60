// The number of ready vehicles in a fleet that has too few repair bays.
//
// The failed vehicles that are listed first are under repair; the others wait, even if theirs had begun.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "firerel/control.hpp"
#include "firerel/solve.hpp"

namespace firerel::fleet {

struct Vehicle {
    double failure_rate;  ///< 0 or more.
    double repair_rate;   ///< Positive.
    bool failed;          ///< At time 0.
};

struct Question {
    std::vector<Vehicle> vehicles;
    std::size_t bays = 1;
    std::vector<double> times;  ///< In any order; infinity is the long run.
    Method method = Method::automatic;
    double tolerance = 3e-3;  ///< Of a simulation: absolute, on each probability of k or more ready.
    std::uint64_t seed = 0;
};

struct Answer {
    std::vector<std::vector<double>> distribution;  ///< By time, then by the number ready.
    std::vector<double> error;                      ///< By time, in the sense of `tolerance`.
    bool simulated = false;
    std::vector<std::string> warnings;
};

/// Throws InputError, LimitError or Cancelled.
Answer readiness(const Question& question, const Resources& resources);

}  // namespace firerel::fleet
