// The exact probability of a Boolean formula over independent variables.
#pragma once

#include <span>

#include "boolean/formula.hpp"
#include "boolean/program.hpp"
#include "firerel/control.hpp"

namespace firerel::boolean {

class Values;

/// Built once and evaluated often: an evaluation is one pass over a flat list, and may run on any thread.
/// It only adds and multiplies probabilities, so `yes` and `no` both keep their relative accuracy.
class Diagram {
public:
    /// Throws LimitError if the diagram does not fit in memory, or passes the work allowed.
    Diagram(const Formula& formula, Control& control, Patience patience = {});

    /// If there is one, only its variables can be evaluated, as the roots.
    const std::optional<Circuit>& rest() const { return program_.rest; }

    Chance evaluate(std::span<const Chance> variables) const;

    /// Also sets `gradient[i]` to the signed derivative of `yes` by `variables[i].yes`. Each difference is
    /// taken on the side where the probabilities are smaller, so a nearly certain top costs no accuracy.
    Chance evaluate(std::span<const Chance> variables, std::span<double> gradient) const;

    /// For a formula with roots, which the two above do not serve.
    std::vector<Chance> evaluate_roots(std::span<const Chance> variables) const;

    /// Sets `gradient` to that of a function of the roots, from its derivatives by them.
    void pull_back(std::span<const Chance> variables, std::span<const double> by_root,
                   std::span<double> gradient) const;

    /// By group, then root: the derivative of `yes` as the probabilities of a group's variables rise
    /// together. A variable whose number in `group_of` is no group's belongs to none.
    std::vector<double> root_slopes(std::span<const Chance> variables,
                                    std::span<const std::uint32_t> group_of, std::size_t groups,
                                    Control& control) const;

    std::size_t nodes() const { return program_.decisions.size(); }
    double bytes() const { return kBytesPerDecision * program_.size(); }
    std::size_t modules() const { return program_.modules.size(); }

private:
    void sweep_down(const Values& values, std::span<const Literal> outputs, std::span<const double> weights,
                    std::span<double> gradient) const;

    Program program_;
};

}  // namespace firerel::boolean
