// Resources, Ctrl-C and the translation of exceptions.
#include "firerel/control.hpp"

#include <memory>

#include "bindings.hpp"
#include "firerel/error.hpp"

namespace firerel::bindings {
namespace {

/// The callback runs with the GIL released by the job, so it takes the GIL itself. Python's signal
/// handlers run here: Ctrl-C leaves the job as a KeyboardInterrupt.
Resources make_resources(unsigned threads, std::size_t max_memory, py::object progress) {
    const std::shared_ptr<py::object> callback(new py::object(std::move(progress)), [](py::object* object) {
        const py::gil_scoped_acquire gil;
        delete object;
    });
    return {threads, max_memory, [callback](std::string_view stage, double fraction) {
                const py::gil_scoped_acquire gil;
                if (PyErr_CheckSignals() != 0) throw py::error_already_set();
                if (!callback->is_none()) (*callback)(stage, fraction);
                return true;
            }};
}

void raise(const char* type, const char* message) {
    py::set_error(py::module_::import("firerel_fast.errors").attr(type), message);
}

}  // namespace

void bind_control(py::module_& module) {
    py::class_<Resources>(module, "Resources")
        .def(py::init(&make_resources), py::arg("threads") = 0, py::arg("max_memory") = 0,
             py::arg("progress") = py::none());

    // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            if (thrown) std::rethrow_exception(thrown);
        } catch (const InputError& error) {
            raise("InputError", error.what());
        } catch (const LimitError& error) {
            raise("LimitError", error.what());
        } catch (const std::bad_alloc&) {
            raise("LimitError", "The machine ran out of memory. Set --max-memory to what it can give.");
        }
    });
}

}  // namespace firerel::bindings
