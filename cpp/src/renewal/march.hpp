// One maintained component with its true laws, followed over a mesh.
//
// In each step the cohorts age (cohorts.hpp), and what they lose goes on to the defect, to a hidden failure
// or to repair. A repair may be far shorter than a step, so it is taken by the integrals of its survival
// (sojourn.hpp). What comes back is a new cohort. At a node, the actions move mass at once. All errors fall
// with the square of the step.
#pragma once

#include <array>
#include <memory>

#include "firerel/control.hpp"
#include "renewal/mesh.hpp"
#include "renewal/sojourn.hpp"

namespace firerel::renewal {

/// A maintained component at one time.
struct Standing {
    double down = 0;
    double failing = 0;                    ///< A rate.
    double repairs = 0, replacements = 0;  ///< Expected so far: as many as are paid for.
};

/// What all marches of one component share.
struct Serviced {
    /// The model is one component with dated schedules. With `stops`, its first failure is for good.
    Serviced(Model own, bool stops);

    const Component& component() const { return lone.components.front(); }
    /// That of the clock which starts when it is new.
    const Law& first_law() const { return component().defect ? *component().defect : component().life; }

    Model lone;
    std::optional<Sojourn> repair;
    bool has_narrow_repair;
    bool stops_at_failure;
    /// The shares of failures that go to repair at once, that hide while the age counts on, and the rest.
    double repaired, hiding, lying;
};

class March {
public:
    /// The component must outlive it. Cohorts are merged up to the share `merging` of their age.
    March(const Serviced& serviced, const Calendar& calendar, const Mesh& mesh, double merging,
          Control& control);

    /// Just before any actions at that time, which is above 0.
    Standing at(double time) const;

    /// The largest relative change, over the second half of so many cycles from a date, in what happens in
    /// one.
    double unrest(double date, double cycle, std::size_t cycles) const;

    double work() const { return work_; }
    std::size_t bytes() const { return steps_.size() * sizeof(Step); }

private:
    class Walker;

    /// Amounts are those after the actions at its start.
    struct Step {
        double start, width;
        bool is_break;
        double waiting = 0;  // Failed, and not under repair.
        double found = 0;    // Whose repair begins at the start.
        double repairs = 0, replacements = 0;
        double failed = 0, aged = 0, aged_hidden = 0;  // During the step.
        double slope = 0;                              // Of the rate of failing.
        /// Repairs from steps before `first_near` change slowly: `far` has them at the start, middle and end.
        std::size_t first_far = 0, first_near = 0;
        std::array<double, 3> far{};
    };

    /// Of the repairs that began in the steps from `first` to before `last`.
    double under_repair(std::size_t first, std::size_t last, double time) const;
    void find_slopes();

    const Serviced* serviced_;
    std::vector<Step> steps_;
    double work_ = 0;
};

}  // namespace firerel::renewal
