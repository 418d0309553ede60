#include "boolean/values.hpp"

#include <stdexcept>

namespace firerel::boolean {

Values::Values(const Program& program, std::span<const Chance> variables)
    : values_(new double[2 * std::size_t{program.size()}]) {
    if (variables.size() != program.variables) throw std::logic_error("each variable needs one probability");
    const double* const value = values_.get();
    double* next = values_.get();
    const auto append = [&](double yes, double no) {
        *next++ = yes;
        *next++ = no;
    };
    append(1, 0);
    for (const Chance variable : variables) append(variable.yes, variable.no);
    auto decision = program.decisions.begin();
    const auto decide_until = [&](std::uint32_t node) {
        for (const auto end = program.decisions.begin() + (node - program.first_decision()); decision != end;
             ++decision) {
            const auto [condition, high, low] = *decision;
            const double yes = value[condition];
            const double no = value[negate(condition)];
            append(yes * value[high] + no * value[low], yes * value[negate(high)] + no * value[negate(low)]);
        }
    };
    for (const Vote& vote : program.votes) {
        decide_until(vote.node);
        const Chance carried = count(vote).chance();
        append(carried.yes, carried.no);
        ++decision;
    }
    decide_until(program.size());
}

VoteCount Values::count(const Vote& vote) const {
    std::vector<Chance> inputs;
    inputs.reserve(vote.inputs.size());
    for (const Literal input : vote.inputs) inputs.push_back(chance(input));
    return {inputs, vote.k};
}

}  // namespace firerel::boolean
