#include "boolean/diagram.hpp"

#include <array>
#include <stdexcept>

#include "boolean/values.hpp"
#include "model/invariant.hpp"

namespace firerel::boolean {

Diagram::Diagram(const Formula& formula, Control& control, Patience patience)
    : program_(compile(formula, Votes::counted, control, patience)) {}

Chance Diagram::evaluate(std::span<const Chance> variables) const {
    FIREREL_ASSERT(variables.size() == program_.variables);
    return Values(program_, variables).chance(program_.top);
}

Chance Diagram::evaluate(std::span<const Chance> variables, std::span<double> gradient) const {
    const Values values(program_, variables);
    sweep_down(values, {&program_.top, 1}, std::array{1.0}, gradient);
    return values.chance(program_.top);
}

void Diagram::pull_back(std::span<const Chance> variables, std::span<const double> by_root,
                        std::span<double> gradient) const {
    sweep_down(Values(program_, variables), program_.roots, by_root, gradient);
}

void Diagram::sweep_down(const Values& values, std::span<const Literal> outputs,
                         std::span<const double> weights, std::span<double> gradient) const {
    if (gradient.size() != program_.variables) throw std::logic_error("each variable needs one derivative");
    std::vector<double> slope(program_.size());
    const auto add = [&](Literal to, double amount) {
        slope[node_of(to)] += is_negated(to) ? -amount : amount;
    };
    for (std::size_t output = 0; output < outputs.size(); ++output) add(outputs[output], weights[output]);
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
}

std::vector<Chance> Diagram::evaluate_roots(std::span<const Chance> variables) const {
    const Values values(program_, variables);
    std::vector<Chance> chances;
    chances.reserve(program_.roots.size());
    for (const Literal root : program_.roots) chances.push_back(values.chance(root));
    return chances;
}

/// From the variables up, for a few groups at a time.
std::vector<double> Diagram::root_slopes(std::span<const Chance> variables,
                                         std::span<const std::uint32_t> group_of, std::size_t groups,
                                         Control& control) const {
    constexpr std::size_t kLanes = 8;
    using Lanes = std::array<double, kLanes>;
    control.demand(static_cast<double>(program_.size()) * sizeof(Lanes), "The decision diagram's slopes");
    const Values values(program_, variables);
    std::vector<Lanes> slope(program_.size());
    const auto add = [&](Lanes& sum, Literal from, double factor) {
        for (std::size_t lane = 0; lane < kLanes; ++lane)
            sum[lane] += (is_negated(from) ? -factor : factor) * slope[node_of(from)][lane];
    };
    std::vector<double> result(groups * program_.roots.size());
    for (std::size_t first = 0; first < groups; first += kLanes) {
        control.poll("Combining the parts");
        for (std::size_t variable = 0; variable < group_of.size(); ++variable) {
            for (std::size_t lane = 0; lane < kLanes; ++lane)
                slope[variable + 1][lane] = group_of[variable] == first + lane ? 1 : 0;
        }
        auto vote = program_.votes.begin();
        for (std::uint32_t node = program_.first_decision(); node < program_.size(); ++node) {
            Lanes sum{};
            if (vote != program_.votes.end() && vote->node == node) {
                const auto factors = values.count(*vote).slopes();
                for (std::size_t input = 0; input < factors.size(); ++input)
                    add(sum, vote->inputs[input], factors[input]);
                ++vote;
            } else {
                const auto [condition, high, low] = program_.decision(node);
                add(sum, high, values[condition]);
                add(sum, low, values[negate(condition)]);
                add(sum, condition, values.difference(high, low));
            }
            slope[node] = sum;
        }
        for (std::size_t root = 0; root < program_.roots.size(); ++root) {
            Lanes own{};
            add(own, program_.roots[root], 1);
            for (std::size_t group = first; group < std::min(first + kLanes, groups); ++group)
                result[group * program_.roots.size() + root] = own[group - first];
        }
    }
    return result;
}

}  // namespace firerel::boolean
