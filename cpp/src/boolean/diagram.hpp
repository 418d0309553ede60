// The exact probability of a Boolean formula over independent variables.
#pragma once

#include <span>

#include "boolean/formula.hpp"
#include "boolean/program.hpp"
#include "firerel/control.hpp"

namespace firerel::boolean {

/// Built once and evaluated often: an evaluation is one pass over a flat list, and may run on any thread.
/// It only adds and multiplies probabilities, so `yes` and `no` both keep their relative accuracy.
class Diagram {
public:
    /// Throws LimitError if the diagram does not fit in memory.
    Diagram(const Formula& formula, Control& control);

    Chance evaluate(std::span<const Chance> variables) const;

    /// Also sets `gradient[i]` to the signed derivative of `yes` by `variables[i].yes`. Each difference is
    /// taken on the side where the probabilities are smaller, so a nearly certain top costs no accuracy.
    Chance evaluate(std::span<const Chance> variables, std::span<double> gradient) const;

    /// For a formula with roots, which the two above do not serve.
    std::vector<Chance> evaluate_roots(std::span<const Chance> variables) const;

    /// By group, then root: the derivative of `yes` as the probabilities of a group's variables rise
    /// together. A variable whose number in `group_of` is no group's belongs to none.
    std::vector<double> root_slopes(std::span<const Chance> variables,
                                    std::span<const std::uint32_t> group_of, std::size_t groups,
                                    Control& control) const;

    std::size_t nodes() const { return program_.decisions.size(); }
    std::size_t modules() const { return program_.modules.size(); }

private:
    Program program_;
};

}  // namespace firerel::boolean
