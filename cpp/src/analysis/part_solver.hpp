// One independent part, whose curves can be made more accurate.
#pragma once

#include <span>
#include <vector>

#include "analysis/curves.hpp"
#include "analysis/offer.hpp"
#include "firerel/control.hpp"
#include "firerel/solve.hpp"
#include "integrate/backward.hpp"

namespace firerel::analysis {

enum class ErrorKind {
    exact,    ///< As accurate as it will get.
    fitted,   ///< Its error is an estimate, from finer fits or steps.
    sampled,  ///< Its error is a 95% interval.
};

/// What the solvers of a job did, for its notes.
struct Census {
    std::size_t stiff = 0;
    std::size_t closed = 0;
    std::size_t renewed = 0;
    std::size_t maintained = 0;
    std::size_t most_phases = 0;
};

class PartSolver {
public:
    virtual ~PartSolver() = default;

    /// Call it first. It takes little work itself, whatever it forecasts.
    virtual Offer offer(Control& control) = 0;
    /// Takes up an offer that has no obstacle.
    virtual void start(Control& control) = 0;

    virtual const std::vector<Outcome>& outcomes() const = 0;
    /// By cause: its components, in the part's own numbers.
    virtual std::span<const std::vector<NodeId>> causes() const { return {}; }
    /// By outcome: the component whose clock's end brought it about, or kNone. Empty if that is not known.
    virtual std::span<const NodeId> last_failures() const { return {}; }
    virtual ErrorKind error_kind() const = 0;
    bool is_exact() const { return error_kind() == ErrorKind::exact; }

    /// Rough curves, at any times of the mission. Call it only before `fix_points`.
    virtual Curves sketch(std::span<const double> points, Control& control) const = 0;
    /// Sets the times of `best`. They must outlive the part's use.
    virtual void fix_points(std::span<const double> points, Control& control) = 0;
    virtual const Curves& best() const = 0;

    /// The error that this part's best curves leave in each number.
    virtual Numbers error(const CurveEffect& effect, Control& control) = 0;
    /// An estimate is small by luck now and then. So it is reported, and held to what is allowed, times this.
    virtual double margin() const { return 1; }
    /// Aims to bring that error within `allowed`. False if there is nothing more to try.
    virtual bool improve(const CurveEffect& effect, const Numbers& allowed, Control& control) = 0;

    /// For the sum of the outcomes' probabilities at the last time, each times its `worth`. Nothing if the
    /// solver has no backward solve, or if that would cost more than moving each law in turn.
    virtual std::optional<integrate::SpeedSlopes> speed_slopes(std::span<const double> /*worth*/,
                                                               Control& /*control*/) const {
        return std::nullopt;
    }

    /// Adds the part's sizes and warnings.
    virtual void report(Result& result, Census& census) const = 0;

protected:
    enum class ErrorOf {
        curves,
        laws,            ///< Their CDFs.
        laws_and_flows,  ///< The same, where the flows are reported at single times and not only integrated.
    };
    /// The change in the numbers for each unit of relative error.
    Numbers sensitivity(const CurveEffect& effect, ErrorOf source = ErrorOf::curves) const;
};

}  // namespace firerel::analysis
