// The curves of a maintained component that depends on nothing else, with its true laws.
//
// Stages: lay a mesh over the dates (mesh.hpp); march over it at three widths of step (march.hpp);
// extrapolate from the finer two, and for a rough twin from the coarser two. For the long run, march until
// the cycles are alike and read the last; without any schedule, the means of one life give it.
#pragma once

#include <deque>

#include "renewal/curves.hpp"
#include "renewal/march.hpp"

namespace firerel::renewal {

class Upkeep {
public:
    /// Whether the model, of one component, can be solved thus.
    static bool serves(const Model& lone);

    struct Wish {
        /// Sorted and finite. Empty for the long run, which begins at time 0 as `as_in_the_long_run` has it.
        std::vector<double> times;
        bool stops_at_failure;
        double tolerance;  ///< For how alike the cycles of the long run must be.
        double most_work;  ///< Of one march, in nanoseconds or so.
    };
    /// Null if that would take too long.
    static std::unique_ptr<Upkeep> solve(Model lone, const Wish& wish, Control& control);

    Standing at(double time, Twin twin = Twin::fine) const {
        return read(time, {static_cast<std::size_t>(twin), 0});
    }
    /// Likewise, without the part of the extrapolation that is in doubt. Wide steps can make the twins agree
    /// by luck.
    Standing hedged_at(double time) const { return read(time, {0, doubt_}); }
    /// The relative error that the twins share.
    double shared_error() const;
    /// Halves the steps. False if that would take too long.
    bool refine(Control& control);

    const Serviced& serviced() const { return serviced_; }
    double work() const { return work_; }
    std::size_t bytes() const;

private:
    Upkeep(Model lone, const Wish& wish)
        : serviced_(std::move(lone), wish.stops_at_failure), most_work_(wish.most_work) {}

    bool begin(std::span<const double> marks, Control& control);
    bool begin_long_run(double tolerance, Control& control);
    bool find_steady_rates();
    /// What the extrapolation changes, on average over time, as a share of the unavailability.
    double sound_correction() const;
    struct Extrapolation {
        std::size_t finer;  // Of the two marches.
        double left_out;    // A share of the correction.
    };
    Standing extrapolated(double time, Extrapolation how) const;
    Standing read(double time, Extrapolation how) const;

    Serviced serviced_;
    double most_work_;
    Calendar calendar_;
    Mesh mesh_;
    double merging_ = 0, doubt_ = 0, usual_correction_ = 0;
    std::deque<March> marches_;  // The finest first.
    double cycle_ = 0, last_cycle_start_ = 0;
    std::size_t unsettled_cycles_ =
        0;  // The whole ones that were marched, unless a replacement makes the last exact.
    std::optional<Standing> steady_;  // With rates in place of counts.
    double unrest_ = 0;
    double work_ = 0;
};

}  // namespace firerel::renewal
