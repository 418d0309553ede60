// A state-event model made ready for solving with any choice of phases.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "analysis/curves.hpp"
#include "analysis/endings.hpp"
#include "firerel/control.hpp"
#include "implicit/implicit.hpp"
#include "integrate/uniformisation.hpp"
#include "model/calendar.hpp"
#include "model/maintenance.hpp"
#include "split/jumps.hpp"

namespace firerel::analysis {

/// What is wanted of every solve of a job.
struct Mission {
    std::vector<double> times;  ///< Sorted; the last may be infinite.
    Field last_field = kProbability;
    bool crossings = false;  ///< Count all flows between outcomes, not only those into final states.
    /// Time 0 is the start of a cycle of the long run, and the one time is the cycle's length.
    bool is_periodic = false;

    double least_first_time = 0;  ///< Earlier times need no accuracy of their own.

    double first_time() const;        ///< Above 0, or 0.
    double last_finite_time() const;  ///< Or 0.
    bool is_endless() const;
};

struct Solution {
    std::unique_ptr<integrate::Trajectory> trajectory;
    std::optional<implicit::Limit> limit;
    double relative_error = 0;
    std::size_t equations = 0;
    std::size_t steps = 0;
    bool is_stiff = false;
};

/// What a tree's chain needs for its maintenance and its costs.
struct Agenda {
    Calendar calendar{};       ///< Its occasions are the model's last processes.
    double end = 0;            ///< Of the calendar: the mission's last time, or the part's own cycle.
    split::Charges charges{};  ///< Empty, or for repairs and for replacements.
    Bill bill_at_start{};
    std::vector<double> longest_service{};  ///< By component.

    bool is_dated() const { return !calendar.dates.empty(); }
};

class Chain {
public:
    using Phases = std::vector<const phase::PhaseLaw*>;

    /// See split::find_axes for `always`.
    Chain(StateEventModel model, std::size_t always, bool crossings, Endings endings = {},
          Agenda agenda = {});
    Chain(const Chain&) = delete;
    Chain& operator=(const Chain&) = delete;

    const StateEventModel& model() const { return model_; }
    const Endings& endings() const { return endings_; }
    const Agenda& agenda() const { return agenda_; }
    /// Whether the actions of a date can fail something that is watched.
    bool fails_on_a_date() const;
    /// Without those that only tell endings apart.
    std::size_t own_states() const { return model_.states() - endings_.added_states; }

    const split::Axes& axes() const { return axes_; }
    const split::Readout& readout() const { return readout_; }
    bool has_crossings() const { return crossings_; }
    split::SplitModel split_by(const Phases& phases) const { return {model_, axes_, phases}; }

    struct Cost {
        double equations, work, bytes;
        bool is_stiff;  ///< The implicit method is the cheaper.
    };
    Cost cost(const Phases& phases, const Mission& mission, const Control& control) const;

    /// Look at the cost first: this allocates what it needs.
    Solution solve(const Phases& phases, const Mission& mission, double tolerance, Control& control) const;

    Curves sample(const Solution& solution, std::span<const double> points, const Mission& mission,
                  Control& control) const;

private:
    Cost cost(const split::SplitModel& split, const Mission& mission, const Control& control) const;
    bool has_cycles() const;
    ProcessId first_occasion() const {
        return static_cast<ProcessId>(model_.laws.size() - agenda_.calendar.occasions.size());
    }
    /// Whether only the limit at infinite time is wanted, or that too.
    bool is_steady(const Mission& mission) const { return mission.is_periodic && !agenda_.is_dated(); }
    bool needs_limit(const Mission& mission) const { return mission.is_endless() || is_steady(mission); }
    Cost dated_cost(const split::SplitModel& split, const Mission& mission) const;
    void walk_dates(const split::SplitModel& split, const split::SparseGenerator& generator,
                    const Mission& mission, double tolerance, Solution& solution, Control& control) const;

    StateEventModel model_;
    Endings endings_;
    Agenda agenda_;
    split::Axes axes_;
    split::Readout readout_;
    bool crossings_;
    std::vector<double> final_at_start_;  // By outcome.
    std::size_t final_outcomes_ = 0;
    mutable std::optional<bool> has_cycles_;
};

}  // namespace firerel::analysis
