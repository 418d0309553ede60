// Laws and fault trees, built from plain tuples and readable as such.
#include "firerel/model.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <string_view>
#include <tuple>

#include "bindings.hpp"
#include "firerel/check.hpp"
#include "firerel/error.hpp"
#include "law_form.hpp"
#include "model/members.hpp"

namespace firerel::bindings {
namespace {

using Nodes = std::vector<NodeId>;
/// Life, repair and defect are positions in the list of laws.
using ComponentRow = std::tuple<std::size_t, std::optional<std::size_t>, double, double, double, double,
                                std::optional<std::size_t>, double, double, double, bool>;
using GateRow = std::tuple<std::string_view, Nodes, std::uint32_t, bool, bool>;
using DependencyRow = std::tuple<NodeId, Nodes, double, bool>;
using RestrictionRow = std::tuple<std::string_view, Nodes>;
using LoadRow = std::tuple<NodeId, Nodes, double>;
using CrewRow = std::tuple<std::uint32_t, Nodes>;
/// The period is a position in the list of laws.
using ScheduleRow =
    std::tuple<std::string_view, std::size_t, Nodes, std::optional<double>, double, double, bool>;

template <class Item, class Row>
constexpr bool kHoldsEveryField =
    std::tuple_size_v<decltype(members(std::declval<Item&>()))> == std::tuple_size_v<Row>;
static_assert(kHoldsEveryField<Component, ComponentRow> && kHoldsEveryField<Gate, GateRow> &&
              kHoldsEveryField<Dependency, DependencyRow> && kHoldsEveryField<Restriction, RestrictionRow> &&
              kHoldsEveryField<LoadRule, LoadRow> && kHoldsEveryField<Crew, CrewRow> &&
              kHoldsEveryField<Schedule, ScheduleRow>);

// Each in the order of its enumeration.
constexpr auto family_names =
    std::to_array<std::string_view>({"never", "exponential", "erlang", "weibull", "gamma", "lognormal",
                                     "normal", "dm", "dn", "fixed", "phase_type", "table"});
constexpr auto gate_names =
    std::to_array<std::string_view>({"all", "any", "at_least", "negation", "parity", "pand", "por", "spare"});
constexpr auto restriction_names = std::to_array<std::string_view>({"sequence", "mutex"});
constexpr auto action_names = std::to_array<std::string_view>({"inspect", "replace"});

template <class Enum, class Names>
Enum from_name(const Names& names, std::string_view name) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) throw InputError("unknown kind '" + std::string(name) + "'");
    return static_cast<Enum>(found - names.begin());
}

template <class Enum, class Names>
std::string_view to_name(const Names& names, Enum value) {
    return names.at(static_cast<std::size_t>(value));
}

Law make_law(std::string_view family, std::vector<double> parameters, double hazard_factor) {
    return {from_name<Family>(family_names, family), std::move(parameters), hazard_factor};
}

Model make_model(const py::list& law_forms, const std::vector<ComponentRow>& components,
                 std::vector<GateRow> gates, NodeId top, std::vector<DependencyRow> dependencies,
                 std::vector<RestrictionRow> restrictions, std::vector<LoadRow> load,
                 std::vector<CrewRow> crews, std::vector<std::string> names,
                 std::vector<std::pair<std::string, ScheduleRow>> schedules,
                 std::pair<double, double> costs) {
    std::vector<Law> laws;
    laws.reserve(law_forms.size());
    for (const py::handle form : law_forms) laws.push_back(to_law(form));

    Model model;
    model.components.reserve(components.size());
    const auto law_at = [&](std::optional<std::size_t> place) {
        return place ? std::optional(laws.at(*place)) : std::nullopt;
    };
    for (const auto& [life, repair, dormancy, initial, susceptible, detected, defect, replace_at, repair_cost,
                      replacement_cost, transient] : components) {
        model.components.push_back({laws.at(life), law_at(repair), dormancy, initial, susceptible, detected,
                                    law_at(defect), replace_at, repair_cost, replacement_cost, transient});
    }
    model.gates.reserve(gates.size());
    for (auto& [type, inputs, k, exclusive, late] : gates) {
        model.gates.push_back({from_name<GateType>(gate_names, type), std::move(inputs), k, exclusive, late});
    }
    for (auto& [trigger, dependents, probability, shares_detection] : dependencies) {
        model.dependencies.push_back({trigger, std::move(dependents), probability, shares_detection});
    }
    for (auto& [type, inputs] : restrictions) {
        model.restrictions.push_back(
            {from_name<RestrictionType>(restriction_names, type), std::move(inputs)});
    }
    for (auto& [when, on, factor] : load) model.load.push_back({when, std::move(on), factor});
    for (auto& [count, serves] : crews) model.crews.push_back({count, std::move(serves)});
    for (auto& [name, row] : schedules) {
        auto& [action, every, on, first, finds, cost, renews_all] = row;
        model.schedules.push_back({from_name<Action>(action_names, action), laws.at(every), std::move(on),
                                   first, finds, cost, renews_all, std::move(name)});
    }
    model.costs = {costs.first, costs.second};
    model.top = top;
    model.names = std::move(names);
    return model;
}

/// A getter that copies one of the model's lists, each item as the tuple that `row` makes of it.
template <class Item, class Row>
auto rows(std::vector<Item> Model::* items, Row row) {
    return [items, row](const Model& model) {
        py::list result;
        for (const Item& item : model.*items) result.append(row(item));
        return result;
    };
}

}  // namespace

Law to_law(py::handle form) {
    if (py::isinstance<Law>(form)) return form.cast<Law>();
    const auto parts = form.cast<py::tuple>();
    return make_law(parts[0].cast<std::string>(), parts[1].cast<std::vector<double>>(),
                    parts.size() > 2 ? parts[2].cast<double>() : 1.0);
}

void bind_model(py::module_& module) {
    py::class_<Law>(module, "Law")
        .def(py::init(&make_law), py::arg("family"), py::arg("parameters"), py::arg("hazard_factor") = 1.0)
        .def_property_readonly("family", [](const Law& law) { return to_name(family_names, law.family); })
        .def_readonly("parameters", &Law::parameters)
        .def_readonly("hazard_factor", &Law::hazard_factor);

    const auto plain_row = [](auto item) {
        return std::apply([](auto&... fields) { return py::make_tuple(std::move(fields)...); },
                          members(item));
    };
    const auto gate_row = [](const Gate& g) {
        return GateRow{to_name(gate_names, g.type), g.inputs, g.k, g.exclusive, g.late};
    };
    const auto restriction_row = [](const Restriction& r) {
        return RestrictionRow{to_name(restriction_names, r.type), r.inputs};
    };
    const auto schedule_row = [](const Schedule& s) {
        return py::make_tuple(to_name(action_names, s.action), s.every, s.on, s.first, s.finds, s.cost,
                              s.renews_all);
    };

    py::class_<Model>(module, "Model")
        .def(py::init(&make_model), py::arg("laws"), py::arg("components"), py::arg("gates"), py::arg("top"),
             py::arg("dependencies") = py::tuple(), py::arg("restrictions") = py::tuple(),
             py::arg("load") = py::tuple(), py::arg("crews") = py::tuple(), py::arg("names") = py::tuple(),
             py::arg("schedules") = py::tuple(), py::arg("costs") = std::pair(0.0, 0.0))
        .def("check", &check)
        .def_readonly("top", &Model::top)
        .def_readonly("names", &Model::names)
        .def_property_readonly("component_count", [](const Model& model) { return model.components.size(); })
        .def_property_readonly("node_count", &Model::node_count)
        .def_property_readonly("components", rows(&Model::components, plain_row))
        .def_property_readonly("gates", rows(&Model::gates, gate_row))
        .def_property_readonly("dependencies", rows(&Model::dependencies, plain_row))
        .def_property_readonly("restrictions", rows(&Model::restrictions, restriction_row))
        .def_property_readonly("load", rows(&Model::load, plain_row))
        .def_property_readonly("crews", rows(&Model::crews, plain_row))
        .def_property_readonly("schedules", rows(&Model::schedules, schedule_row))
        .def_property_readonly("costs", [plain_row](const Model& model) { return plain_row(model.costs); });
}

}  // namespace firerel::bindings
