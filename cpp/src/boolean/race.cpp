#include "boolean/race.hpp"

#include <list>

namespace firerel::boolean {

OrderedDiagram race_orders(const Circuit& circuit, double bytes_held, Control& control) {
    std::list<Attempt> attempts;
    unsigned rule = 0;
    for (std::uint64_t budget = 4096 + 2 * circuit.edges();; budget *= 2) {
        while (rule < kOrderingRules)
            attempts.emplace_back(circuit, order_variables(circuit, rule++, control), control);
        for (auto attempt = attempts.begin(); attempt != attempts.end();) {
            const double wish = bytes_held + 256.0 * static_cast<double>(budget * attempts.size());
            const double limit = control.fits(wish) ? wish : static_cast<double>(control.max_memory());
            const auto state =
                attempt->advance(budget, (limit - bytes_held) / static_cast<double>(attempts.size()));
            if (state == Attempt::State::done) return std::move(*attempt).finish();
            attempt = state == Attempt::State::paused ? std::next(attempt) : attempts.erase(attempt);
        }
        if (attempts.empty() && rule == kOrderingRules) {
            control.require(2.0 * static_cast<double>(control.max_memory()), "The decision diagram",
                            "Raise --max-memory.");
        }
    }
}

}  // namespace firerel::boolean
