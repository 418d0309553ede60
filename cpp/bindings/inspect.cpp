// State-event models and split generators.
#include "firerel/inspect.hpp"

#include <pybind11/stl.h>

#include "arrays.hpp"
#include "firerel/error.hpp"
#include "law_form.hpp"

namespace firerel::bindings {
namespace {

using Numbers = std::vector<std::uint32_t>;
using OutcomeRow = std::pair<std::uint32_t, Numbers>;

/// `events` has a row of source, process and target for each event, sorted.
StateEventModel make_chain(const py::list& laws, const Array<std::uint32_t>& events,
                           const Array<double>& speeds, const Array<double>& weights,
                           std::vector<std::pair<StateId, double>> initial,
                           std::vector<std::pair<StateId, ProcessId>> forgotten,
                           const std::vector<OutcomeRow>& outcomes, const Array<std::uint32_t>& outcome,
                           std::vector<Numbers> causes) {
    if (events.size() != 3 * speeds.size() || weights.size() != speeds.size())
        throw InputError("each event needs three numbers, a speed and a weight");
    StateEventModel model;
    for (const py::handle form : laws) model.laws.push_back(to_law(form));
    model.outcome.assign(outcome.data(), outcome.data() + outcome.size());
    std::size_t next = 0;
    for (StateId state = 0; state < model.outcome.size(); ++state) {
        for (; next < view(speeds).size() && view(events)[3 * next] == state; ++next) {
            model.events.push_back({view(events)[3 * next + 1], view(events)[3 * next + 2],
                                    view(speeds)[next], view(weights)[next]});
        }
        model.first_event.push_back(next);
    }
    if (next != view(speeds).size()) throw InputError("the events must be sorted by source state");
    model.initial = std::move(initial);
    model.forgotten = std::move(forgotten);
    for (const auto& [failed, blamed] : outcomes) model.outcomes.push_back({failed, blamed});
    model.causes = std::move(causes);
    validate(model);
    return model;
}

/// The arguments of `make_chain` after the laws, then each state's failed components.
py::tuple explore(const Model& tree, Measure measure, std::optional<NodeId> gate,
                  const Resources& resources) {
    const auto [model, failed] = [&] {
        const py::gil_scoped_release released;
        return explore_tree(tree, measure, gate, resources);
    }();
    Numbers events;
    std::vector<double> speeds;
    std::vector<double> weights;
    for (StateId state = 0; state < model.states(); ++state) {
        for (const Event& event : model.events_from(state)) {
            events.insert(events.end(), {state, event.process, event.target});
            speeds.push_back(event.speed);
            weights.push_back(event.weight);
        }
    }
    std::vector<OutcomeRow> outcomes;
    outcomes.reserve(model.outcomes.size());
    for (const Outcome& outcome : model.outcomes) outcomes.emplace_back(outcome.failed, outcome.causes);
    return py::make_tuple(model.laws, to_array(events), to_array(speeds), to_array(weights), model.initial,
                          model.forgotten, outcomes, to_array(model.outcome), model.causes, failed);
}

std::unique_ptr<SplitGenerator> make_generator(const StateEventModel& model, Measure measure,
                                               PhaseFit phase_fit, double time, std::size_t phases,
                                               bool reduce, std::size_t always, const Resources& resources) {
    const py::gil_scoped_release released;
    return std::make_unique<SplitGenerator>(
        model, SplitOptions{measure, phase_fit, time, phases, reduce, always}, resources);
}

}  // namespace

void bind_inspect(py::module_& module) {
    py::class_<StateEventModel>(module, "StateEventModel").def(py::init(&make_chain));
    module.def("explore", &explore);

    // The GIL stays held: it is what keeps two threads out of one generator.
    py::class_<SplitGenerator>(module, "SplitGenerator")
        .def(py::init(&make_generator))
        .def_property_readonly("size", &SplitGenerator::size)
        .def("initial", [](const SplitGenerator& generator) { return to_array(generator.initial()); })
        .def("states", [](const SplitGenerator& generator) { return to_array(generator.states()); })
        .def("apply",
             [](SplitGenerator& generator, const Array<double>& cells) {
                 Array<double> change(cells.size());
                 generator.apply(view(cells), {change.mutable_data(), view(cells).size()});
                 return change;
             })
        .def("matrix", [](const SplitGenerator& generator) {
            const SplitGenerator::Columns columns = generator.matrix();
            return py::make_tuple(to_array(columns.rate), to_array(columns.row), to_array(columns.first));
        });
}

}  // namespace firerel::bindings
