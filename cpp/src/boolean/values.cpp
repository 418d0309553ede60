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
    for (const auto [condition, high, low] : program.decisions) {
        const double yes = value[condition];
        const double no = value[negate(condition)];
        append(yes * value[high] + no * value[low], yes * value[negate(high)] + no * value[negate(low)]);
    }
}

}  // namespace firerel::boolean
