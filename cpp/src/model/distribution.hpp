// The exact functions of a law.
#pragma once

#include <cmath>
#include <string>

#include "firerel/law.hpp"

namespace firerel {

/// Throws InputError, starting with `owner`, if the parameters do not suit the family.
void validate(const Law& law, const std::string& owner);

/// The number of phases of a Family::phase_type law.
std::size_t phase_count(const Law& law);

/// Half the distance between the law's quantiles at 16% and 84%. Infinite for one that never ends.
double half_width(const Law& law);

/// A view of a valid law of any family but `table`; the law must outlive it. Small probabilities keep their
/// relative accuracy in both tails. Ages may be 0 or infinite.
class Distribution {
public:
    explicit Distribution(const Law& law) : law_(&law) {}

    double cumulative_hazard(double age) const { return law_->hazard_factor * plain_cumulative_hazard(age); }
    double cdf(double age) const { return -std::expm1(-cumulative_hazard(age)); }
    double sf(double age) const { return std::exp(-cumulative_hazard(age)); }
    /// 0 for a fixed time, which has no density.
    double hazard(double age) const;
    double pdf(double age) const;

    /// The age at which the cumulative hazard reaches `level`. An exponential variate gives a draw.
    double age_at(double level) const;
    double median() const { return age_at(std::log(2.0)); }

    struct Moments {
        double mean;
        double variance;
    };
    Moments moments() const;

private:
    double plain_cumulative_hazard(double age) const;
    double plain_log_density(double age) const;
    double search_age(double level) const;

    const Law* law_;
};

/// The law of a time that is `factor` times as long. A table stays as it is.
Law stretched(Law law, double factor);

}  // namespace firerel
