// One independent part, whose curves can be made more accurate.
#pragma once

#include <span>
#include <vector>

#include "analysis/curves.hpp"
#include "firerel/control.hpp"
#include "firerel/solve.hpp"

namespace firerel::analysis {

class PartSolver {
public:
    virtual ~PartSolver() = default;

    virtual const std::vector<Outcome>& outcomes() const = 0;
    /// By cause: its components, in the part's own numbers.
    virtual const std::vector<std::vector<NodeId>>& causes() const = 0;
    /// Whether it is as accurate as it will get.
    virtual bool is_exact() const = 0;

    /// Rough curves, at any times of the mission. Call it only before `fix_points`.
    virtual Curves sketch(std::span<const double> points, Control& control) const = 0;
    /// Sets the times of `best`. They must outlive the part's use.
    virtual void fix_points(std::span<const double> points, Control& control) = 0;
    virtual const Curves& best() const = 0;

    /// The error that this part's best curves leave in each number.
    virtual Numbers error(const Effect& effect, Control& control) = 0;
    /// Aims to bring that error within `allowed`. False if there is nothing more to try.
    virtual bool improve(const Effect& effect, const Numbers& allowed, Control& control) = 0;

    /// Adds the part's sizes and warnings.
    virtual void report(Result& result) const = 0;
};

}  // namespace firerel::analysis
