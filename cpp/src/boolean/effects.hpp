// The top's probability given each variable's state, for all variables in one pass from the top down.
//
// Each conditional probability is a sum of products, never the top's probability plus or minus a share, so
// it keeps its relative accuracy however small it is.
#pragma once

#include "boolean/program.hpp"

namespace firerel::boolean {

struct Effect {
    Chance if_true, if_false;
    /// if_true.yes - if_false.yes, accurate also where the two agree in all their digits.
    double difference;
};

struct Effects {
    Chance top;
    std::vector<Effect> of_variables;
};

Effects effects(const Program& program, std::span<const Chance> variables, Control& control);

}  // namespace firerel::boolean
