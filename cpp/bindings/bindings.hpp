// The topics of firerel_fast._core, a file each.
#pragma once

#include <pybind11/pybind11.h>

namespace firerel::bindings {

namespace py = pybind11;

void bind_boolean(py::module_& module);
void bind_control(py::module_& module);
void bind_fleet(py::module_& module);
void bind_model(py::module_& module);
void bind_solve(py::module_& module);
void bind_inspect(py::module_& module);

}  // namespace firerel::bindings
