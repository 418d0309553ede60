#include "analysis/chain.hpp"

#include <algorithm>
#include <cmath>

#include "split/assemble.hpp"

namespace firerel::analysis {
namespace {

constexpr double kTrivialWork = 3e5;
constexpr double kSweepsOfLongRun = 200;
constexpr double kFrontsFollowedFreely = 8;
constexpr double kCheapCells = 1e4;  // Up to here, all the digits cost next to nothing.
constexpr double kAllDigits = 1e-14;
constexpr double kLeastError = 2e-12;  // The rates themselves are rounded, and long paths multiply that.
constexpr double kFinestImplicit = 1e-11;

}  // namespace

double Mission::first_time() const {
    const auto first = std::ranges::upper_bound(times, 0.0);
    return first == times.end() ? 0 : *first;
}

bool Mission::is_endless() const { return std::isinf(times.back()); }

double Mission::last_finite_time() const {
    const std::size_t finite = times.size() - (is_endless() ? 1 : 0);
    return finite == 0 ? 0 : times[finite - 1];
}

Chain::Chain(StateEventModel model, std::size_t always, bool crossings, Endings endings)
    : model_(std::move(model)),
      endings_(std::move(endings)),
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
    const split::SplitModel::Size& size = split.size();
    const double last = mission.last_finite_time();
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
    if (mission.is_endless()) {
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
    solution.is_stiff = cost(split, mission, control).is_stiff;
    const std::span<const double> finite =
        std::span(mission.times).first(mission.times.size() - (mission.is_endless() ? 1 : 0));
    if (solution.is_stiff || mission.is_endless()) {
        const split::SparseGenerator generator = split::assemble(split, readout_, control);
        if (mission.is_endless()) solution.limit = implicit::long_run(generator, control);
        if (solution.is_stiff)
            solution.trajectory =
                implicit::stiff_trajectory(generator, finite, std::max(tolerance, kFinestImplicit), control);
    }
    if (!solution.is_stiff && !finite.empty()) {
        if (tolerance < 1e-9 && split.size().cells < kCheapCells) tolerance = kAllDigits;
        integrate::Uniformised result =
            integrate::uniformise(split, readout_, finite.back(), {tolerance, crossings_}, control);
        solution.trajectory = std::move(result.trajectory);
        solution.steps = result.steps;
    }
    solution.relative_error = std::max({solution.trajectory ? solution.trajectory->relative_error() : 0,
                                        solution.limit ? solution.limit->relative_error : 0, kLeastError});
    return solution;
}

Curves Chain::sample(const Solution& solution, std::span<const double> points, Field last_field,
                     Control& control) const {
    Curves curves(points.size(), last_field, model_.outcomes.size());
    std::vector<double> value(readout_.size());
    std::vector<double> integral(readout_.size());
    const auto read = [](const std::vector<double>& outputs, std::uint32_t output) {
        return output == kNone ? 0 : outputs[output];
    };
    for (std::size_t point = 0; point < points.size(); ++point) {
        if (point % 64 == 63) control.poll("Reading the curves");
        if (std::isinf(points[point]) && solution.limit) {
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
            for (std::size_t field = 0; field < curves.fields; ++field)
                curves.at(point, field, outcome) = fields[field];
        }
    }
    return curves;
}

}  // namespace firerel::analysis
