// Follows the mass through the sets in order: the time it spends in each set that it leaves, and how it
// settles in each that it does not.
#include <algorithm>

#include "implicit/implicit.hpp"
#include "implicit/set_solver.hpp"

namespace firerel::implicit {
namespace {

constexpr double kTolerance = 1e-13;

struct Fate {
    Vector time_spent;  // 0 in the cells that are held for ever.
    Vector settled;
    double relative_error = 0;
};

Fate follow_mass(const OrderedChain& chain, Control& control) {
    Fate fate{Vector::Zero(chain.cells()), Vector::Zero(chain.cells())};
    const auto arriving = [&](Index cell) {
        return chain.initial[cell] + row_times(chain.entering, cell, fate.time_spent.data());
    };
    double worst_set = 0;
    auto set = chain.cyclic.begin();
    for (Index cell = 0; cell < chain.cells();) {
        if (cell % 4096 == 4095) control.poll(kStage);
        if (set == chain.cyclic.end() || cell < set->first) {
            if (chain.exit[cell] == 0) {
                fate.settled[cell] = arriving(cell);
            } else {
                fate.time_spent[cell] = arriving(cell) / chain.exit[cell];
            }
            ++cell;
            continue;
        }
        control.poll(kStage);
        const bool closed = set->closed();
        auto x = (closed ? fate.settled : fate.time_spent).segment(cell, set->size());
        for (Index k = 0; k < x.size(); ++k) x[k] = arriving(cell + k);
        const double mass = x.sum();
        if ((x.array() != 0).any()) {
            double held_bytes = chain.bytes;
            const double error = SetSolver(*set, false, held_bytes, control).start(0, x, kTolerance);
            worst_set = std::max(worst_set, closed ? 2 * error : error);
            if (closed) x *= mass / x.sum();
        }
        cell += set->size();
        ++set;
    }
    fate.relative_error = worst_set * chain.cyclic_depth +
                          kEpsilon * (8 + 2 * chain.depth + std::sqrt(static_cast<double>(chain.cells())));
    return fate;
}

}  // namespace

Limit long_run(const split::SparseGenerator& generator, Control& control) {
    const OrderedChain chain(generator, control);
    const Fate fate = follow_mass(chain, control);
    Limit limit;
    double cancellation = 1;
    bool finite = true;
    for (Index output = 0; output < static_cast<Index>(chain.outputs.rows()); ++output) {
        const double value = row_times(chain.outputs, output, fate.settled.data());
        const double* const x = value == 0 ? fate.time_spent.data() : fate.settled.data();
        const double sum = row_times(chain.outputs, output, x);
        limit.value.push_back(value);
        limit.integral.push_back(value == 0 ? sum / chain.rate_unit : std::copysign(kInfinity, value));
        finite = finite && std::isfinite(sum);
        if (sum != 0)
            cancellation = std::max(cancellation, row_magnitude(chain.outputs, output, x) / std::abs(sum));
    }
    limit.relative_error = finite ? fate.relative_error * cancellation : kInfinity;
    return limit;
}

}  // namespace firerel::implicit
