// Requests and their results.
#include "firerel/solve.hpp"

#include <pybind11/stl.h>

#include "analysis/derivatives.hpp"
#include "arrays.hpp"
#include "firerel/events.hpp"
#include "integrate/processor.hpp"

namespace firerel::bindings {
namespace {

using namespace py::literals;

py::object to_pair(const Series& series) {
    return series.value.empty() ? py::none()
                                : py::object(py::make_tuple(to_array(series.value), to_array(series.error)));
}

py::list to_list(const std::vector<CauseSeries>& causes) {
    py::list list;
    for (const CauseSeries& cause : causes)
        list.append(py::make_tuple(cause.components, to_pair(cause.probability)));
    return list;
}

py::dict to_dict(const Result& result) {
    py::list states;
    for (const Series& series : result.state_probabilities) states.append(to_pair(series));
    py::list cost_parts;
    for (const CostSeries& part : result.cost_parts)
        cost_parts.append(py::make_tuple(to_pair(part.sum), to_pair(part.rate)));
    const Uptime& uptime = result.uptime;
    return py::dict(
        "probability"_a = to_pair(result.probability), "causes"_a = to_list(result.causes),
        "other_causes"_a = to_pair(result.other_causes), "last_failures"_a = to_list(result.last_failures),
        "mttf"_a = to_pair(result.mttf), "density"_a = to_pair(result.density),
        "hazard"_a = to_pair(result.hazard), "mean_availability"_a = to_pair(uptime.mean_availability),
        "failure_frequency"_a = to_pair(uptime.failure_frequency),
        "expected_failures"_a = to_pair(uptime.expected_failures),
        "mean_up_time"_a = to_pair(uptime.mean_up_time), "mean_down_time"_a = to_pair(uptime.mean_down_time),
        "mean_unavailability"_a = to_pair(uptime.mean_unavailability), "cost"_a = to_pair(result.cost.sum),
        "cost_rate"_a = to_pair(result.cost.rate), "cost_parts"_a = cost_parts,
        "state_probabilities"_a = states, "converged"_a = result.converged, "simulated"_a = result.simulated,
        "states"_a = result.states, "equations"_a = result.equations, "steps"_a = result.steps,
        "histories"_a = result.histories, "notes"_a = result.notes, "warnings"_a = result.warnings);
}

template <class Input>
py::dict solve_released(const Input& model, const Request& request, const Resources& resources) {
    const Result result = [&] {
        const py::gil_scoped_release released;
        return solve(model, request, resources);
    }();
    return to_dict(result);
}

using LeverRow = std::pair<NodeId, analysis::Lever::Kind>;

py::object derivatives_released(const Model& model, const std::vector<LeverRow>& rows, const Request& request,
                                const Resources& resources) {
    std::vector<analysis::Lever> levers;
    levers.reserve(rows.size());
    for (const auto& [component, kind] : rows) levers.push_back({component, kind});
    const std::optional<analysis::Derivatives> found = [&] {
        const py::gil_scoped_release released;
        return analysis::derivatives(model, request, levers, resources);
    }();
    if (!found) return py::none();
    py::dict raw = to_dict(found->result);
    raw["derivatives"] = to_pair(found->by_lever);
    return raw;
}

template <class Solve>
py::dict events_released(const Solve& solve) {
    const Events events = [&] {
        const py::gil_scoped_release released;
        return solve();
    }();
    py::list probabilities;
    for (const Series& series : events.probabilities) probabilities.append(to_pair(series));
    return py::dict("probabilities"_a = probabilities, "converged"_a = events.converged,
                    "simulated"_a = events.simulated, "notes"_a = events.notes,
                    "warnings"_a = events.warnings);
}

}  // namespace

void bind_solve(py::module_& module) {
    py::enum_<Measure>(module, "Measure")
        .value("unreliability", Measure::unreliability)
        .value("unavailability", Measure::unavailability);
    py::enum_<PhaseFit>(module, "PhaseFit")
        .value("auto", PhaseFit::automatic)
        .value("moments", PhaseFit::moments);
    py::enum_<Method>(module, "Method")
        .value("auto", Method::automatic)
        .value("markov", Method::markov)
        .value("simulate", Method::simulate);

    py::enum_<analysis::Lever::Kind>(module, "Lever")
        .value("life", analysis::Lever::life)
        .value("repair", analysis::Lever::repair)
        .value("defect", analysis::Lever::defect)
        .value("initial", analysis::Lever::initial);

    py::class_<Reductions>(module, "Reductions")
        .def_readwrite("simplify", &Reductions::simplify)
        .def_readwrite("parts", &Reductions::parts)
        .def_readwrite("forget", &Reductions::forget)
        .def_readwrite("symmetry", &Reductions::symmetry)
        .def_readwrite("truncate", &Reductions::truncate)
        .def_readwrite("axes", &Reductions::axes);

    py::class_<Request>(module, "Request")
        .def(py::init())
        .def_readwrite("times", &Request::times)
        .def_readwrite("measure", &Request::measure)
        .def_readwrite("gate", &Request::gate)
        .def_readwrite("causes", &Request::causes)
        .def_readwrite("mttf", &Request::mttf)
        .def_readwrite("density", &Request::density)
        .def_readwrite("cost", &Request::cost)
        .def_readwrite("means_only", &Request::means_only)
        .def_readwrite("uptime", &Request::uptime)
        .def_readwrite("state_probabilities", &Request::state_probabilities)
        .def_readwrite("rtol", &Request::rtol)
        .def_readwrite("curve", &Request::curve)
        .def_readwrite("phase_fit", &Request::phase_fit)
        .def_readwrite("method", &Request::method)
        .def_readonly("reductions", &Request::reductions)
        .def_readwrite("seed", &Request::seed)
        .def_readwrite("effort", &Request::effort);

    module.def("solve", &solve_released<Model>);
    module.def("solve", &solve_released<StateEventModel>);
    module.def("derivatives", &derivatives_released);
    module.def("solve_events", [](const Model& model, const std::vector<NodeId>& nodes,
                                  const Request& request, const Resources& resources) {
        return events_released([&] { return solve_events(model, nodes, request, resources); });
    });
    using PathRow = std::tuple<std::size_t, std::vector<NodeId>, std::vector<NodeId>, double>;
    module.def("solve_sequences", [](const Model& model, const std::vector<PathRow>& rows,
                                     const Request& request, const Resources& resources) {
        std::vector<Path> paths;
        paths.reserve(rows.size());
        for (const auto& [sequence, failed, working, factor] : rows)
            paths.push_back({sequence, failed, working, factor});
        return events_released([&] { return solve_sequences(model, paths, request, resources); });
    });
    module.def("instruction_sets", [] {
        std::vector<std::string_view> names;
        for (const integrate::InstructionSet& set : integrate::instruction_sets()) names.push_back(set.name);
        return names;
    });
}

}  // namespace firerel::bindings
