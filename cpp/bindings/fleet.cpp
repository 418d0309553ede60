// Readiness with limited repair bays.
#include "firerel/fleet.hpp"

#include <pybind11/stl.h>

#include <tuple>

#include "bindings.hpp"

namespace firerel::bindings {

void bind_fleet(py::module_& module) {
    module.def(
        "fleet_readiness",
        [](const std::vector<std::tuple<double, double, bool>>& vehicles, std::size_t bays,
           std::vector<double> times, const std::string& method, double tolerance, std::uint64_t seed,
           const Resources& resources) {
            fleet::Question question{{}, bays, std::move(times), Method::automatic, tolerance, seed};
            if (method != "auto") question.method = method == "markov" ? Method::markov : Method::simulate;
            for (const auto& [failure, repair, failed] : vehicles)
                question.vehicles.push_back({failure, repair, failed});
            fleet::Answer answer = fleet::readiness(question, resources);
            return std::tuple(std::move(answer.distribution), std::move(answer.error), answer.simulated,
                              std::move(answer.warnings));
        },
        py::call_guard<py::gil_scoped_release>());
}

}  // namespace firerel::bindings
