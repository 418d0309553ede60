// Resources, Ctrl-C and the translation of exceptions.
#include "firerel/control.hpp"

#include <pybind11/stl.h>

#include <memory>

#include "bindings.hpp"
#include "explore/cache.hpp"
#include "firerel/solve.hpp"
#include "firerel/version.h"
#include "model/invariant.hpp"
#include "model/machine.hpp"
#include "model/remedies.hpp"

namespace firerel::bindings {
namespace {

/// An object that a job may copy and drop while it does not hold the GIL.
std::shared_ptr<py::object> shared(py::object object) {
    return {new py::object(std::move(object)), [](py::object* last) {
                const py::gil_scoped_acquire gil;
                delete last;
            }};
}

/// The callbacks run with the GIL released by the job, so they take it themselves. Python's signal handlers
/// run here: Ctrl-C leaves the job as a KeyboardInterrupt.
Resources make_resources(unsigned threads, std::size_t max_memory, py::object progress,
                         std::shared_ptr<Cache> cache, py::object scatter) {
    Resources resources{threads, max_memory, {}, std::move(cache)};
    resources.progress = [callback = shared(std::move(progress))](std::string_view stage, double fraction) {
        const py::gil_scoped_acquire gil;
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        if (!callback->is_none()) (*callback)(stage, fraction);
        return true;
    };
    if (scatter.is_none()) return resources;
    resources.scatter = [callback = shared(std::move(scatter))](const std::vector<std::string>& tasks) {
        const py::gil_scoped_acquire gil;
        py::list list;
        for (const std::string& task : tasks) list.append(py::bytes(task));
        return (*callback)(list).cast<std::vector<std::string>>();
    };
    return resources;
}

py::bytes answer_task(const std::string& task, const Resources& resources) {
    std::string answer;
    {
        const py::gil_scoped_release released;
        answer = run_task(task, resources);
    }
    return answer;
}

/// Python's arguments have the names of the command line's options, so one wording serves both.
std::string in_terms_of_options(const LimitError& error) {
    return with_remedies(error, {{Remedy::fewer_times, "ask for fewer times"},
                                 {Remedy::fewer_listed, "lower --limit"},
                                 {Remedy::fewer_counted, "raise --cutoff, or lower --max-order"},
                                 {Remedy::long_run, "ask for a shorter time or for --time inf"},
                                 {Remedy::more_memory, "raise --max-memory"},
                                 {Remedy::more_effort, "raise --effort"},
                                 {Remedy::simulation, "use --method simulate"},
                                 {Remedy::no_causes, "leave out --causes and use `firerel cutsets`"},
                                 {Remedy::automatic_fit, "leave out --phase-fit"}});
}

void raise(const char* type, const char* message) {
    py::set_error(py::module_::import("firerel_fast.errors").attr(type), message);
}

}  // namespace

void bind_control(py::module_& module) {
    module.attr("version") = FIREREL_VERSION;
    module.def("default_memory", [] { return Control().max_memory(); });
    module.def("available_memory", &available_memory, py::arg("root") = "");
    module.def("usable_cores", &usable_cores, py::arg("root") = "");
    module.attr("asserts") = kAsserts;
    module.def("run_task", &answer_task);
    py::class_<Cache, std::shared_ptr<Cache>>(module, "Cache").def(py::init(&make_cache));
    py::class_<Resources>(module, "Resources")
        .def(py::init(&make_resources), py::arg("threads") = 0, py::arg("max_memory") = 0,
             py::arg("progress") = py::none(), py::arg("cache") = py::none(),
             py::arg("scatter") = py::none());

    // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            if (thrown) std::rethrow_exception(thrown);
        } catch (const InputError& error) {
            raise("InputError", error.what());
        } catch (const LimitError& error) {
            raise("LimitError", in_terms_of_options(error).c_str());
        } catch (const std::bad_alloc&) {
            raise("LimitError", "The machine ran out of memory. Set --max-memory to what it can give.");
        }
    });
}

}  // namespace firerel::bindings
