#include "analysis/chain.hpp"

#include <algorithm>
#include <cmath>

#include "split/assemble.hpp"

namespace firerel::analysis {
namespace {

constexpr double kTrivialWork = 3e5;
constexpr double kSweepsOfLongRun = 200;
constexpr double kFrontsFollowedFreely = 8;
constexpr double kCheapSolve = 2e6;  // Of work. Up to here, all the digits cost next to nothing.
constexpr double kAllDigits = 1e-14;
constexpr double kLeastError = 2e-12;  // The rates themselves are rounded, and long paths multiply that.
constexpr double kFinestImplicit = 1e-11;

}  // namespace

double Mission::first_time() const {
    const auto first = std::ranges::upper_bound(times, 0.0);
    return first == times.end() ? 0 : std::max(*first, least_first_time);
}

bool Mission::is_endless() const { return std::isinf(times.back()); }

double Mission::last_finite_time() const {
    const std::size_t finite = times.size() - (is_endless() ? 1 : 0);
    return finite == 0 ? 0 : times[finite - 1];
}

Chain::Chain(StateEventModel model, std::size_t always, bool crossings, Endings endings, Agenda agenda)
    : model_(std::move(model)),
      endings_(std::move(endings)),
      agenda_(std::move(agenda)),
      axes_(split::find_axes(model_, always)),
      readout_(model_, crossings),
      crossings_(crossings),
      final_at_start_(model_.outcomes.size()) {
    for (const auto& [state, probability] : model_.initial) {
        if (model_.is_final(state)) final_at_start_[model_.outcome[state]] += probability;
    }
    std::vector<bool> is_final(model_.outcomes.size());
    for (std::size_t outcome = 0; outcome < model_.outcomes.size() && always == 0; ++outcome) {
        if (readout_.of(outcome).absorbed != kNone || final_at_start_[outcome] > 0)
            is_final[outcome < endings_.originals.size() ? endings_.originals[outcome] : outcome] = true;
    }
    final_outcomes_ = std::ranges::count(is_final, true);
}

bool Chain::has_cycles() const {
    if (has_cycles_) return *has_cycles_;
    // With repairs, the first events of all are undone at once, and that saves a walk through the rest.
    for (const Event& event : model_.events_from(0)) {
        if (std::ranges::count(model_.events_from(event.target), 0U, &Event::target) > 0)
            return *(has_cycles_ = true);
    }
    std::vector<std::uint32_t> sources(model_.states());
    for (const Event& event : model_.events) ++sources[event.target];
    std::vector<StateId> free;
    for (StateId state = 0; state < model_.states(); ++state) {
        if (sources[state] == 0) free.push_back(state);
    }
    for (std::size_t next = 0; next < free.size(); ++next) {
        for (const Event& event : model_.events_from(free[next])) {
            if (--sources[event.target] == 0) free.push_back(event.target);
        }
    }
    return *(has_cycles_ = free.size() < model_.states());
}

Chain::Cost Chain::cost(const Phases& phases, const Mission& mission, const Control& control) const {
    return cost(split::SplitModel(model_, axes_, phases), mission, control);
}

Chain::Cost Chain::cost(const split::SplitModel& split, const Mission& mission,
                        const Control& control) const {
    if (agenda_.is_dated()) return dated_cost(split, mission);
    const split::SplitModel::Size& size = split.size();
    const double last = is_steady(mission) ? 0 : mission.last_finite_time();
    const integrate::UniformisationCost plain = integrate::uniformisation_cost(split, readout_, last);
    Cost cost{size.cells + static_cast<double>(final_outcomes_), plain.work, plain.bytes, false};
    if (plain.work > kTrivialWork && last > 0) {
        implicit::Cost stiff = implicit::stiff_cost(size.cells, size.entries, has_cycles(), size.fastest_rate,
                                                    mission.first_time(), last);
        // Mass crosses a long row of phases as a narrow front, which takes many short windows to follow.
        stiff.work *= std::max(1.0, std::sqrt(size.most_phases) / kFrontsFollowedFreely);
        const double bytes = stiff.bytes + split::assembled_bytes(split);
        const bool fits = control.fits(bytes);
        if (fits == control.fits(plain.bytes) ? stiff.work < plain.work : fits)
            cost = {cost.equations, stiff.work, bytes, true};
    }
    if (!agenda_.charges.empty() && !cost.is_stiff) cost.bytes += split::assembled_bytes(split);
    if (needs_limit(mission)) {
        const implicit::Cost once =
            implicit::stiff_cost(size.cells, size.entries, has_cycles(), size.fastest_rate, 1, 1);
        cost.work += (has_cycles() ? kSweepsOfLongRun : 10) * (size.entries + size.cells);
        cost.bytes = std::max(cost.bytes, once.bytes + split::assembled_bytes(split));
    }
    cost.bytes += static_cast<double>(model_.events.size() * sizeof(Event));
    return cost;
}

Solution Chain::solve(const Phases& phases, const Mission& mission, double tolerance,
                      Control& control) const {
    const split::SplitModel split(model_, axes_, phases);
    Solution solution;
    solution.equations = split.offset(static_cast<StateId>(own_states())) + final_outcomes_;
    if (readout_.size() == 0) return solution;
    const Cost expected = cost(split, mission, control);
    solution.is_stiff = expected.is_stiff;
    const std::span<const double> finite =
        std::span(mission.times).first(mission.times.size() - (needs_limit(mission) ? 1 : 0));
    // The fast kernels know only the readout's outputs, and no dates.
    const bool is_walked =
        !finite.empty() && !solution.is_stiff && (agenda_.is_dated() || !agenda_.charges.empty());
    if (solution.is_stiff || is_walked || needs_limit(mission)) {
        split::SparseGenerator generator = split::assemble(split, readout_, control);
        if (agenda_.is_dated() || !agenda_.charges.empty())
            split::add_charges(split, agenda_.charges, generator);
        if (needs_limit(mission)) solution.limit = implicit::long_run(generator, control);
        if (solution.is_stiff)
            solution.trajectory =
                implicit::stiff_trajectory(generator, finite, std::max(tolerance, kFinestImplicit), control);
        if (is_walked) walk_dates(split, generator, mission, tolerance, solution, control);
    }
    if (!solution.is_stiff && !is_walked && !finite.empty()) {
        if (tolerance < 1e-9 && expected.work < kCheapSolve) tolerance = kAllDigits;
        integrate::Uniformised result =
            integrate::uniformise(split, readout_, finite.back(), {tolerance, crossings_}, control);
        solution.trajectory = std::move(result.trajectory);
        solution.steps = result.steps;
    }
    solution.relative_error =
        std::max({solution.relative_error, solution.trajectory ? solution.trajectory->relative_error() : 0,
                  solution.limit ? solution.limit->relative_error : 0, kLeastError});
    return solution;
}

Curves Chain::sample(const Solution& solution, std::span<const double> points, const Mission& mission,
                     Control& control) const {
    Curves curves(points.size(), mission.last_field, model_.outcomes.size());
    std::vector<double> value(readout_.size() + agenda_.charges.size());
    std::vector<double> integral(value.size());
    const auto read = [](const std::vector<double>& outputs, std::uint32_t output) {
        return output == kNone ? 0 : outputs[output];
    };
    for (std::size_t point = 0; point < points.size(); ++point) {
        if (point % 64 == 63) control.poll("Reading the curves");
        if ((std::isinf(points[point]) || is_steady(mission)) && solution.limit) {
            value = solution.limit->value;
            integral = solution.limit->integral;
        } else if (solution.trajectory) {
            solution.trajectory->sample(points[point], value, integral);
        }
        for (std::size_t outcome = 0; outcome < curves.outcomes; ++outcome) {
            const split::Readout::Outputs& outputs = readout_.of(outcome);
            const std::array fields{
                read(value, outputs.mass) + final_at_start_[outcome] + read(integral, outputs.absorbed),
                read(value, crossings_ ? outputs.entering : outputs.absorbed), read(value, outputs.leaving),
                read(integral, outputs.mass)};
            for (std::size_t field = 0; field < std::min(curves.fields, fields.size()); ++field)
                curves.at(point, field, outcome) = fields[field];
        }
        const std::array at_start{agenda_.bill_at_start.repairs, agenda_.bill_at_start.replacements};
        for (std::size_t charge = 0; kRepairCost + charge < curves.fields; ++charge) {
            const std::size_t output = readout_.size() + charge;
            curves.at(point, kRepairCost + charge, 0) =
                is_steady(mission) ? value[output] * points[point]
                                   : integral[output] + (mission.is_periodic ? 0 : at_start.at(charge));
        }
    }
    return curves;
}

}  // namespace firerel::analysis
