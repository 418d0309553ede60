// Draws from a law.
#pragma once

#include <map>
#include <memory>
#include <span>

#include "model/distribution.hpp"
#include "simulate/power.hpp"
#include "simulate/random.hpp"

namespace firerel::simulate {

/// The law must be valid, not a table, and outlive the sampler. Costs are in the units of `Tally::work`.
class Sampler {
public:
    /// By exponent. Weibull laws of one shape share a table.
    using Powers = std::map<double, std::shared_ptr<const Power>>;

    Sampler(const Law& law, Powers& powers);

    void draw(Stream& stream, std::span<double> lengths) const;
    double draw(Stream& stream) const {
        double length = 0;
        draw(stream, {&length, 1});
        return length;
    }

    double cumulative_hazard(double age) const {
        if (family_ == Family::exponential) return age * rate_;
        if (family_ == Family::weibull && age > 0) return (*hazard_power_)(age * rate_);
        return distribution().cumulative_hazard(age);
    }

    /// The inverse of `cumulative_hazard`.
    double age_at(double level) const {
        return family_ == Family::weibull && level > 0 ? scale_ * (*power_)(level)
                                                       : distribution().age_at(level);
    }

    Family family() const { return family_; }
    Distribution distribution() const { return Distribution(*law_); }
    bool has_hazard() const { return family_ != Family::never && family_ != Family::fixed; }
    /// About how often the clock ends, per unit of its reading, while it reads no more than `reach`.
    double typical_rate(double reach) const;

    /// For how long the clock must run before its start stops mattering. A long tail makes that longer, and
    /// so does a narrow law, under which clocks that start together stay in step.
    double memory_length() const;

    unsigned draw_cost() const;
    unsigned hazard_cost() const;

private:
    double draw_other(Stream& stream) const;
    double walk_phases(Stream& stream) const;
    bool needs_inversion() const;

    const Law* law_;
    Family family_;
    double scale_ = 0;
    double rate_ = 0;  // 1 / scale.
    double spread_ = 0;
    std::shared_ptr<const Power> power_, hazard_power_;
};

}  // namespace firerel::simulate
