// Draws from a law.
#pragma once

#include <map>
#include <memory>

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

    [[gnu::always_inline]] double draw(Stream& stream) const {
        if (family_ == Family::exponential) return scale_ * stream.exponential();
        if (family_ == Family::weibull) return scale_ * (*power_)(stream.exponential());
        return draw_other(stream);
    }

    Family family() const { return family_; }
    Distribution distribution() const { return Distribution(*law_); }
    bool has_hazard() const { return family_ != Family::never && family_ != Family::fixed; }
    /// About how often the clock ends, per unit of its reading, while it reads no more than `reach`.
    double typical_rate(double reach) const;

    unsigned draw_cost() const;
    unsigned hazard_cost() const;

private:
    double draw_other(Stream& stream) const;
    double walk_phases(Stream& stream) const;
    bool needs_inversion() const;

    const Law* law_;
    Family family_;
    double scale_ = 0;
    std::shared_ptr<const Power> power_;
};

}  // namespace firerel::simulate
