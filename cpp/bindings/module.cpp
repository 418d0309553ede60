#include "bindings.hpp"

PYBIND11_MODULE(_core, module) {
    using namespace firerel::bindings;
    module.doc() = "The compiled core. Private: use the firerel_fast package.";
    bind_control(module);
    bind_fleet(module);
    bind_model(module);
    bind_solve(module);
    bind_inspect(module);
    bind_boolean(module);
}
