// Tail functions that keep their relative accuracy on both sides.
#pragma once

namespace firerel::special {

double log_normal_density(double z);

/// -log of the standard normal law's upper tail.
double normal_cumulative_hazard(double z);

/// Upper tail over density, for z >= 0.
double mills_ratio(double z);

/// Unlike std::lgamma, safe on several threads.
double log_gamma(double x);

/// -log of the upper tail of the gamma law with scale 1.
double gamma_cumulative_hazard(double shape, double x);

}  // namespace firerel::special
