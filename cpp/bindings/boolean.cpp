// Cut sets and importance, returned as plain tuples.
#include <pybind11/stl.h>

#include "bindings.hpp"
#include "firerel/cut_sets.hpp"
#include "firerel/importance.hpp"

namespace firerel::bindings {
namespace {

Measure to_measure(bool unavailability) {
    return unavailability ? Measure::unavailability : Measure::unreliability;
}

template <class Job>
auto without_gil(Job job) {
    const py::gil_scoped_release released;
    return job();
}

py::tuple find_cut_sets(const Model& model, std::optional<double> time, bool unavailability,
                        std::optional<std::uint32_t> max_order, double cutoff, std::size_t limit,
                        std::vector<NodeId> omitted, const Resources& resources) {
    const CutSetRequest request{time,  to_measure(unavailability), max_order, cutoff,
                                limit, std::move(omitted)};
    const CutSets result = without_gil([&] { return cut_sets(model, request, resources); });
    py::list sets;
    for (const CutSet& set : result.sets) sets.append(py::make_tuple(set.components, set.probability));
    return py::make_tuple(result.count, result.by_order, sets, result.warnings);
}

py::tuple find_importance(const Model& model, double time, bool unavailability,
                          std::vector<NodeId> components, double rtol, const Resources& resources) {
    const ImportanceRequest request{time, to_measure(unavailability), std::move(components), rtol};
    const Importance result = without_gil([&] { return importance(model, request, resources); });
    py::list rows;
    for (const ComponentImportance& c : result.components) {
        rows.append(py::make_tuple(c.probability, c.birnbaum, c.criticality, c.fussell_vesely, c.raw, c.rrw,
                                   c.if_failed, c.if_working, c.error));
    }
    return py::make_tuple(result.probability, rows, result.converged, result.warnings);
}

}  // namespace

void bind_boolean(py::module_& module) {
    module.def("cut_sets", &find_cut_sets, py::arg("model"), py::arg("time"), py::arg("unavailability"),
               py::arg("max_order"), py::arg("cutoff"), py::arg("limit"), py::arg("omitted"),
               py::arg("resources"));
    module.def("importance", &find_importance, py::arg("model"), py::arg("time"), py::arg("unavailability"),
               py::arg("components"), py::arg("rtol"), py::arg("resources"));
}

}  // namespace firerel::bindings
