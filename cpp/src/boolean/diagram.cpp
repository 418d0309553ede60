#include "boolean/diagram.hpp"

#include <stdexcept>

#include "boolean/values.hpp"
#include "model/invariant.hpp"

namespace firerel::boolean {

Diagram::Diagram(const Formula& formula, Control& control)
    : program_(compile(formula, Votes::counted, control)) {}

Chance Diagram::evaluate(std::span<const Chance> variables) const {
    FIREREL_ASSERT(variables.size() == program_.variables);
    return Values(program_, variables).chance(program_.top);
}

Chance Diagram::evaluate(std::span<const Chance> variables, std::span<double> gradient) const {
    if (gradient.size() != variables.size()) throw std::logic_error("each variable needs one derivative");
    const Values values(program_, variables);
    std::vector<double> slope(program_.size());
    const auto add = [&](Literal to, double amount) {
        slope[node_of(to)] += is_negated(to) ? -amount : amount;
    };
    add(program_.top, 1);
    auto vote = program_.votes.rbegin();
    for (std::uint32_t node = program_.size() - 1; node >= program_.first_decision(); --node) {
        const auto [condition, high, low] = program_.decision(node);
        const double own = slope[node];
        if (vote != program_.votes.rend() && vote->node == node) {
            const auto slopes = values.count(*vote).slopes();
            for (std::size_t input = 0; input < slopes.size(); ++input)
                add(vote->inputs[input], own * slopes[input]);
            ++vote;
            continue;
        }
        add(high, own * values[condition]);
        add(low, own * values[negate(condition)]);
        add(condition, own * values.difference(high, low));
    }
    FIREREL_ASSERT(vote == program_.votes.rend());
    std::copy_n(slope.begin() + 1, gradient.size(), gradient.begin());
    return values.chance(program_.top);
}

}  // namespace firerel::boolean
