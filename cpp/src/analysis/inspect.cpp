#include "firerel/inspect.hpp"

#include <algorithm>

#include "analysis/reachable_ages.hpp"
#include "explore/explorer.hpp"
#include "firerel/error.hpp"
#include "integrate/processor.hpp"
#include "integrate/stepper.hpp"
#include "phase/ladder.hpp"
#include "split/assemble.hpp"

namespace firerel {
namespace {

constexpr const char* kAdvice = "Use fewer phases.";

StateEventModel prepared(StateEventModel model, const SplitOptions& options) {
    validate(model);
    if (options.measure == Measure::unreliability) stop_at_failure(model);
    for (std::size_t process = 0; process < model.laws.size(); ++process) {
        Law& law = model.laws[process];
        law = phase::simplest(law);
        if (options.phase_fit == PhaseFit::moments)
            law = phase::with_moment_fit(law, "Process " + std::to_string(process));
    }
    return model;
}

std::vector<phase::PhaseLaw> fitted(const StateEventModel& model, const SplitOptions& options,
                                    Control& control) {
    const auto order = std::ranges::lower_bound(phase::Ladder::kOrders, options.phases);
    if (order == phase::Ladder::kOrders.end()) throw InputError("a fit has at most 48 phases");
    const std::vector<phase::Ages> ages =
        analysis::reachable_ages(model, options.time, options.time, control);
    std::vector<phase::PhaseLaw> laws;
    for (std::size_t process = 0; process < model.laws.size(); ++process) {
        const Law& law = model.laws[process];
        if (!phase::is_exact(law) && !(options.time > 0))
            throw InputError("fitting phases needs a mission time above 0, or the two-moment fit");
        if (phase::is_exact(law) || ages[process].highest == 0) {
            laws.push_back(phase::exact_phases(phase::is_exact(law) ? law : Law{}));
        } else {
            laws.push_back(phase::Ladder(law, ages[process], false)
                               .at(order - phase::Ladder::kOrders.begin(), &control)
                               .phases);
        }
        control.poll("Fitting phases");
    }
    return laws;
}

}  // namespace

ExploredTree explore_tree(const Model& model, Measure measure, std::optional<NodeId> gate,
                          const Resources& resources) {
    std::vector<std::string> warnings;
    const System system = make_system(model, warnings);
    for (NodeId node = 0; node < model.components.size(); ++node) {
        if (model.components[node].life.family != Family::table) continue;
        throw InputError("component " + model.describe(node) +
                         " is given by a formula of time, so it has no states");
    }
    if (is_maintained(model))
        throw InputError(
            "a state-event model cannot hold inspections, replacements, defects or hidden failures");
    explore::Options options;
    options.watched = {gate.value_or(model.top)};
    if (options.watched.front() >= model.node_count()) throw InputError("the gate to analyse does not exist");
    options.stop_at_first = options.causes = measure == Measure::unreliability;
    options.list_failed = true;
    Control control(resources);
    std::optional<explore::Exploration> found = explore::explore(system, options, control);
    if (!found) throw LimitError("The model has over a billion states.");
    return {std::move(found->model), std::move(found->failed)};
}

struct SplitGenerator::Parts {
    Parts(StateEventModel given, const SplitOptions& options, const Resources& resources)
        : control(resources),
          model(prepared(std::move(given), options)),
          laws(fitted(model, options, control)),
          axes(split::find_axes(model, options.reduce ? 0 : std::max<std::size_t>(options.always, 1))),
          split(model, axes, split::addresses(laws)),
          readout(model, false) {
        control.require(integrate::stepper_cost(split).bytes + 32 * split.size().cells, "The split model",
                        kAdvice);
        sink_of.assign(model.outcomes.size(), kNone);
        for (StateId state = 0; state < model.states(); ++state) {
            if (split.block_size(state) > 0 || sink_of[model.outcome[state]] != kNone) continue;
            sink_of[model.outcome[state]] = static_cast<std::uint32_t>(sinks.size());
            sinks.push_back(state);
        }
    }

    std::uint32_t absorbed(StateId sink) const { return readout.of(model.outcome[sink]).absorbed; }

    Control control;
    StateEventModel model;
    std::vector<phase::PhaseLaw> laws;
    split::Axes axes;
    split::SplitModel split;
    split::Readout readout;
    std::vector<StateId> sinks;
    std::vector<std::uint32_t> sink_of;  // By outcome.
    std::unique_ptr<integrate::Stepper> stepper;
    std::optional<integrate::CellVector> x, y;  // In the stepper's layout; kept between calls.
};

SplitGenerator::SplitGenerator(StateEventModel model, const SplitOptions& options, const Resources& resources)
    : parts_(std::make_unique<Parts>(std::move(model), options, resources)) {}

SplitGenerator::~SplitGenerator() = default;

std::size_t SplitGenerator::size() const { return parts_->split.cells() + parts_->sinks.size(); }

std::vector<double> SplitGenerator::initial() const {
    std::vector<double> cells(size());
    parts_->split.add_initial(cells.data());
    for (const auto& [state, probability] : parts_->model.initial) {
        if (parts_->split.block_size(state) == 0)
            cells[parts_->split.cells() + parts_->sink_of[parts_->model.outcome[state]]] += probability;
    }
    return cells;
}

std::vector<StateId> SplitGenerator::states() const {
    std::vector<StateId> states;
    for (StateId state = 0; state < parts_->model.states(); ++state)
        states.insert(states.end(), parts_->split.block_size(state), state);
    states.insert(states.end(), parts_->sinks.begin(), parts_->sinks.end());
    return states;
}

void SplitGenerator::apply(std::span<const double> cells, std::span<double> change) {
    if (cells.size() != size() || change.size() != size())
        throw InputError("the vector must have one entry for each equation");
    Parts& parts = *parts_;
    if (!parts.stepper)
        parts.stepper = integrate::make_stepper(parts.split, parts.readout, {0, 1}, parts.control);
    const integrate::Stepper& stepper = *parts.stepper;
    const integrate::CellVector& x = parts.x ? *parts.x : parts.x.emplace(stepper.cells(), stepper.margin());
    const integrate::CellVector& y = parts.y ? *parts.y : parts.y.emplace(stepper.cells(), 0);
    std::copy_n(cells.begin(), parts.split.cells(), x.data());
    integrate::spread_cells(stepper, x.data());
    std::vector<double> outputs(parts.readout.size());
    for (std::size_t chunk = 0; chunk < stepper.chunks(); ++chunk)
        stepper.step(chunk, x.data(), y.data(), outputs.data());
    integrate::gather_cells(stepper, y.data());
    std::copy_n(y.data(), parts.split.cells(), change.begin());
    std::ranges::transform(
        parts.sinks, change.begin() + static_cast<std::ptrdiff_t>(parts.split.cells()),
        [&](StateId sink) { return parts.absorbed(sink) == kNone ? 0 : outputs[parts.absorbed(sink)]; });
}

SplitGenerator::Columns SplitGenerator::matrix() const {
    Parts& parts = *parts_;
    parts.control.require(3 * split::assembled_bytes(parts.split), "The explicit matrix", kAdvice);
    const split::SparseGenerator generator = split::assemble(parts.split, parts.readout, parts.control);
    Columns columns{{0}, {}, {}};
    const auto copy = [&](const split::SparseRows& from, std::size_t row) {
        for (std::size_t entry = from.first[row]; entry < from.first[row + 1]; ++entry) {
            columns.row.push_back(from.column[entry]);
            columns.rate.push_back(from.value[entry]);
        }
    };
    for (std::uint32_t cell = 0; cell < size(); ++cell) {
        if (cell < generator.cells()) {
            copy(generator.inflow, cell);
            columns.row.push_back(cell);
            columns.rate.push_back(-generator.outflow[cell]);
        } else if (const std::uint32_t output = parts.absorbed(parts.sinks[cell - generator.cells()]);
                   output != kNone) {
            copy(generator.outputs, output);
        }
        columns.first.push_back(static_cast<std::int64_t>(columns.row.size()));
    }
    return columns;
}

}  // namespace firerel
