// The probability that a clock is running, divided by when it began.
//
// Each cohort is taken to have begun at its mean time, as in de Roos's escalator boxcar train. The error
// falls with the square of a cohort's width. Cohorts are merged as they grow old, so their number stays
// small.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "model/distribution.hpp"

namespace firerel::renewal {

class Cohorts {
public:
    struct Cohort {
        double birth;
        double running;
        double immune = 0;                 ///< Its clock will never end.
        double hidden = 0;                 ///< It has failed unseen, and its age counts on.
        double level = 0;                  ///< The cumulative hazard so far.
        double spread = 0;                 ///< Of the births that have been merged into it.
        std::size_t last_step = SIZE_MAX;  ///< In which it reaches its age limit.
        bool is_sharp = false;  ///< It was born at one moment, so it goes at that step's very start.

        double mass() const { return running + immune + hidden; }
    };

    /// The law must outlive it. The share `hiding` of what ends stays in its cohort.
    Cohorts(const Law& law, double hiding, double age_limit);

    /// The chance that a clock ends by this age.
    double ended_by(double age) const { return law_.cdf(std::min(age, age_limit_)); }

    /// Returns the mass whose clocks have ended since each cohort's birth or last advance.
    double advance(double time, std::size_t first = 0);
    /// Merges neighbours that are no wider than this share of their age, and of the law.
    void merge(double time, double share);

    std::vector<Cohort> all;  ///< The oldest first.

private:
    Distribution law_;
    double hiding_, age_limit_, width_;
    bool is_memoryless_;
};

}  // namespace firerel::renewal
