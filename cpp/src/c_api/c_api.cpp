#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <new>

#include "firerel/error.hpp"
#include "firerel/events.hpp"
#include "firerel/firerel.h"
#include "firerel/solve.hpp"
#include "model/distribution.hpp"
#include "model/graph.hpp"
#include "model/maintenance.hpp"
#include "model/remedies.hpp"

using namespace firerel;

/// The model's links hold the caller's numbers until a solve puts the components first.
struct firerel_model {
    Model tree;
    struct Node {
        bool is_component;
        NodeId index;  // Among its own kind.
        std::string name;
    };
    std::vector<Node> nodes;
    std::optional<NodeId> top;
    std::vector<Path> paths;
};

struct firerel_job {
    Request request;
    Resources resources;
    std::atomic<bool> is_cancelled{false};
};

struct firerel_result {
    Result result;
    std::vector<Series> events{};
};

namespace {

// Fixed in size, so that recording an error cannot fail.
thread_local char last_error[1000] = "";

/// Calls the action, and adds to a limit's message what a caller of this interface can do about it.
template <class Action>
void with_advice(const Action& action) {
    try {
        action();
    } catch (const LimitError& error) {
        throw LimitError(
            with_remedies(error, {{Remedy::fewer_times, "ask for fewer times"},
                                  {Remedy::long_run, "ask for a shorter time or an infinite one"},
                                  {Remedy::more_memory, "raise FIREREL_MAX_MEMORY"},
                                  {Remedy::simulation, "set FIREREL_METHOD to 2, for simulation"},
                                  {Remedy::no_causes, "turn FIREREL_CAUSES off"}}));
    }
}

template <class Action>
firerel_status guarded(const Action& action) noexcept {
    const auto fail = [](firerel_status status, const char* message) {
        std::snprintf(last_error, sizeof last_error, "%s", message);
        return status;
    };
    try {
        with_advice(action);
        return FIREREL_OK;
    } catch (const InputError& error) {
        return fail(FIREREL_BAD_INPUT, error.what());
    } catch (const LimitError& error) {
        return fail(FIREREL_LIMIT, error.what());
    } catch (const Cancelled& error) {
        return fail(FIREREL_CANCELLED, error.what());
    } catch (const std::bad_alloc&) {
        return fail(FIREREL_LIMIT, "the machine ran out of memory");
    } catch (const std::exception& error) {
        return fail(FIREREL_INTERNAL_ERROR, error.what());
    } catch (...) {
        return fail(FIREREL_INTERNAL_ERROR, "an unknown error");
    }
}

void check(bool holds, const char* problem) {
    if (!holds) throw InputError(problem);
}

template <class Item>
Item& given(Item* pointer) {
    check(pointer != nullptr, "an argument is NULL");
    return *pointer;
}

NodeId existing(const firerel_model* model, firerel_node node, bool must_be_component = false) {
    if (node >= given(model).nodes.size())
        throw InputError("node " + std::to_string(node) + " has not been added");
    if (must_be_component && !model->nodes[node].is_component)
        throw InputError("node " + std::to_string(node) + " is no component");
    return node;
}

std::vector<NodeId> existing(const firerel_model* model, const firerel_node* nodes, std::size_t count,
                             bool must_be_components) {
    std::vector<NodeId> list;
    for (std::size_t index = 0; index < count; ++index)
        // NOLINTNEXTLINE(performance-inefficient-vector-operation): a wrong count must not size a buffer.
        list.push_back(existing(model, (&given(nodes))[index], must_be_components));
    return list;
}

Component& component_of(firerel_model* model, firerel_node node) {
    existing(model, node, true);
    return model->tree.components[model->nodes[node].index];
}

std::string component_named(const char* name) {
    return name == nullptr ? "a component" : "component '" + std::string(name) + "'";
}

Law law_of(const firerel_law& law, const std::string& owner) {
    static_assert(static_cast<int>(Family::fixed) == FIREREL_FIXED);
    check(law.family >= FIREREL_NEVER && law.family <= FIREREL_FIXED, "unknown family of laws");
    const int count = law.family == FIREREL_NEVER                                        ? 0
                      : law.family == FIREREL_EXPONENTIAL || law.family == FIREREL_FIXED ? 1
                                                                                         : 2;
    Law result{static_cast<Family>(law.family), {law.parameters, law.parameters + count}};
    validate(result, owner);
    return result;
}

/// The item is added last, and into room that is there, so that a failure leaves the model as it was.
template <class Item>
void add_node(firerel_model& model, std::vector<Item>& items, Item item, const char* name,
              firerel_node* added) {
    if (items.size() == items.capacity()) items.reserve(2 * items.size() + 1);
    const auto number = static_cast<firerel_node>(model.nodes.size());
    model.nodes.push_back({std::is_same_v<Item, Component>, static_cast<NodeId>(items.size()),
                           name == nullptr ? "node " + std::to_string(number) : name});
    items.push_back(std::move(item));
    if (added != nullptr) *added = number;
}

NodeId core_number(const firerel_model& model, firerel_node node) {
    return model.nodes[node].index +
           (model.nodes[node].is_component ? 0 : static_cast<NodeId>(model.tree.components.size()));
}

/// Also sets the caller's number of each node.
Model renumbered(const firerel_model& model, std::vector<firerel_node>& callers, bool needs_top = true) {
    check(model.top.has_value() || !needs_top, "the model has no top event");
    if (model.nodes.empty()) return {};
    Model tree = model.tree;
    tree.top = model.top.value_or(0);
    const auto renumber = [&](NodeId& node) { node = core_number(model, node); };
    for_each_reading(tree, renumber);
    for (Dependency& dependency : tree.dependencies) std::ranges::for_each(dependency.dependents, renumber);
    for (LoadRule& rule : tree.load) std::ranges::for_each(rule.on, renumber);
    for (Schedule& schedule : tree.schedules) std::ranges::for_each(schedule.on, renumber);
    tree.names.resize(model.nodes.size());
    callers.resize(model.nodes.size());
    for (firerel_node node = 0; node < model.nodes.size(); ++node) {
        NodeId own = node;
        renumber(own);
        tree.names[own] = model.nodes[node].name;
        callers[own] = node;
    }
    return tree;
}

/// Throws Cancelled if the job already is.
Resources resources_of(const firerel_job* job) {
    if (given(job).is_cancelled) throw Cancelled();
    Resources resources = job->resources;
    resources.progress = [job](std::string_view, double) { return !job->is_cancelled; };
    return resources;
}

firerel_result* result_of(Events events) {
    Result result;
    result.converged = events.converged;
    result.warnings = std::move(events.warnings);
    return new firerel_result{std::move(result), std::move(events.probabilities)};
}

void read(const Series& series, std::size_t index, double* value, double* error) {
    check(index < series.value.size(), "the job did not ask for that");
    given(value) = series.value[index];
    if (error != nullptr) *error = series.error[index];
}

void add_schedule(firerel_model* model, Action action, const char* name, const firerel_law* every,
                  const double* first, std::vector<NodeId> on, double finds, double cost) {
    Schedule schedule;
    schedule.action = action;
    schedule.on = std::move(on);
    schedule.finds = finds;
    schedule.cost = cost;
    if (name != nullptr) schedule.name = name;
    if (first != nullptr) schedule.first = *first;
    if (given(every).family == FIREREL_FIXED && !(every->parameters[0] > 0))
        throw InputError(describe(schedule) + ": its period must be above 0");
    schedule.every = law_of(*every, describe(schedule));
    given(model).tree.schedules.push_back(std::move(schedule));
}

const CostSeries& cost_of(const firerel_result* result, int part) {
    static_assert(static_cast<int>(CostPart::failures) == FIREREL_FAILURES);
    check(part >= FIREREL_ALL_COSTS && part <= FIREREL_FAILURES, "unknown part of the cost");
    return part == FIREREL_ALL_COSTS ? given(result).result.cost : given(result).result.cost_parts.at(part);
}

const CauseSeries& cause_of(const firerel_result* result, std::size_t cause) {
    check(cause < given(result).result.causes.size(), "there is no such cause");
    return result->result.causes[cause];
}

}  // namespace

const char* firerel_version() { return FIREREL_VERSION; }
const char* firerel_last_error() { return last_error; }

firerel_model* firerel_model_new() { return new (std::nothrow) firerel_model; }
void firerel_model_free(firerel_model* model) { delete model; }

firerel_status firerel_add_component(firerel_model* model, const char* name, const firerel_law* life,
                                     const firerel_law* repair, firerel_node* added) {
    return guarded([&] {
        Component component{law_of(given(life), component_named(name)), {}};
        if (repair != nullptr) component.repair = law_of(*repair, component_named(name));
        add_node(given(model), given(model).tree.components, std::move(component), name, added);
    });
}

firerel_status firerel_set_dormancy(firerel_model* model, firerel_node component, double dormancy) {
    return guarded([&] { component_of(model, component).dormancy = dormancy; });
}

firerel_status firerel_set_initial(firerel_model* model, firerel_node component, double probability) {
    return guarded([&] { component_of(model, component).initial = probability; });
}

firerel_status firerel_add_gate(firerel_model* model, const char* name, int type, const firerel_node* inputs,
                                size_t count, uint32_t k, firerel_node* added) {
    return guarded([&] {
        static_assert(static_cast<int>(GateType::spare) == FIREREL_SPARE);
        check(type >= FIREREL_AND && type <= FIREREL_SPARE, "unknown type of gate");
        check(type != FIREREL_AT_LEAST || (k >= 1 && k <= count), "k must be from 1 to the number of inputs");
        add_node(given(model), given(model).tree.gates,
                 Gate{static_cast<GateType>(type), existing(model, inputs, count, false), k}, name, added);
    });
}

firerel_status firerel_add_load_rule(firerel_model* model, firerel_node when, const firerel_node* components,
                                     size_t count, double factor) {
    return guarded([&] {
        given(model).tree.load.push_back(
            {existing(model, when), existing(model, components, count, true), factor});
    });
}

firerel_status firerel_add_dependency(firerel_model* model, firerel_node trigger,
                                      const firerel_node* components, size_t count, double probability) {
    return guarded([&] {
        given(model).tree.dependencies.push_back(
            {existing(model, trigger), existing(model, components, count, true), probability});
    });
}

firerel_status firerel_add_restriction(firerel_model* model, int type, const firerel_node* inputs,
                                       size_t count) {
    return guarded([&] {
        check(type == FIREREL_SEQ || type == FIREREL_MUTEX, "unknown type of restriction");
        given(model).tree.restrictions.push_back(
            {type == FIREREL_SEQ ? RestrictionType::sequence : RestrictionType::mutex,
             existing(model, inputs, count, false)});
    });
}

firerel_status firerel_add_crews(firerel_model* model, uint32_t crews, const firerel_node* components,
                                 size_t count) {
    return guarded(
        [&] { given(model).tree.crews.push_back({crews, existing(model, components, count, true)}); });
}

firerel_status firerel_set_top(firerel_model* model, firerel_node top) {
    return guarded([&] { given(model).top = existing(model, top); });
}

firerel_status firerel_set_transient(firerel_model* model, firerel_node component, int transient) {
    return guarded([&] { component_of(model, component).transient = transient != 0; });
}

firerel_status firerel_set_detected(firerel_model* model, firerel_node component, double share) {
    return guarded([&] { component_of(model, component).detected = share; });
}

firerel_status firerel_set_defect(firerel_model* model, firerel_node component, const firerel_law* defect) {
    return guarded([&] {
        Component& own = component_of(model, component);
        own.defect = law_of(given(defect), component_named(model->nodes[component].name.c_str()));
    });
}

firerel_status firerel_set_replace_at(firerel_model* model, firerel_node component, double age) {
    return guarded([&] { component_of(model, component).replace_at = age; });
}

firerel_status firerel_set_component_costs(firerel_model* model, firerel_node component, double repair,
                                           double replacement) {
    return guarded([&] {
        component_of(model, component).repair_cost = repair;
        component_of(model, component).replacement_cost = replacement;
    });
}

firerel_status firerel_add_inspection(firerel_model* model, const char* name, const firerel_law* every,
                                      const double* first, const firerel_node* components, size_t count,
                                      double finds, double cost) {
    return guarded([&] {
        add_schedule(model, Action::inspect, name, every, first, existing(model, components, count, true),
                     finds, cost);
    });
}

firerel_status firerel_add_replacement(firerel_model* model, const char* name, const firerel_law* every,
                                       const double* first, const firerel_node* components, size_t count,
                                       double cost) {
    return guarded([&] {
        add_schedule(model, Action::replace, name, every, first, existing(model, components, count, true), 1,
                     cost);
    });
}

firerel_status firerel_set_costs(firerel_model* model, double downtime, double failure) {
    return guarded([&] { given(model).tree.costs = {downtime, failure}; });
}

firerel_job* firerel_job_new() { return new (std::nothrow) firerel_job; }
void firerel_job_free(firerel_job* job) { delete job; }

firerel_status firerel_job_add_time(firerel_job* job, double time) {
    return guarded([&] { given(job).request.times.push_back(time); });
}

firerel_status firerel_job_set(firerel_job* job, int option, double value) {
    return guarded([&] {
        Request& request = given(job).request;
        const auto whole = [value](double highest) {
            check(value >= 0 && value <= highest && value == std::floor(value),
                  "the option's value is out of range");
            return static_cast<std::uint64_t>(value);
        };
        switch (option) {
            case FIREREL_UNAVAILABILITY:
                request.measure = value != 0 ? Measure::unavailability : Measure::unreliability;
                break;
            case FIREREL_CAUSES:
                request.causes = value != 0;
                break;
            case FIREREL_MTTF:
                request.mttf = value != 0;
                break;
            case FIREREL_UPTIME:
                request.uptime = value != 0;
                break;
            case FIREREL_COST:
                request.cost = value != 0;
                break;
            case FIREREL_RTOL:
                request.rtol = value;
                break;
            case FIREREL_METHOD:
                request.method = static_cast<Method>(whole(2));
                break;
            case FIREREL_SEED:
                request.seed = whole(0x1p53);
                break;
            case FIREREL_THREADS:
                job->resources.threads = static_cast<unsigned>(whole(0x1p16));
                break;
            case FIREREL_MAX_MEMORY:
                job->resources.max_memory = whole(0x1p62);
                break;
            default:
                throw InputError("unknown option");
        }
    });
}

void firerel_job_cancel(firerel_job* job) {
    if (job != nullptr) job->is_cancelled = true;
}

firerel_status firerel_solve(const firerel_model* model, const firerel_job* job, firerel_result** result) {
    return guarded([&] {
        given(result) = nullptr;
        const Resources resources = resources_of(job);
        std::vector<firerel_node> callers;
        Result solved = solve(renumbered(given(model), callers), job->request, resources);
        for (CauseSeries& cause : solved.causes) {
            for (NodeId& node : cause.components) node = callers[node];
        }
        for (CauseSeries& last : solved.last_failures)
            last.components.front() = callers[last.components.front()];
        *result = new firerel_result{std::move(solved)};
    });
}

firerel_status firerel_solve_events(const firerel_model* model, const firerel_job* job,
                                    const firerel_node* events, size_t count, firerel_result** result) {
    return guarded([&] {
        given(result) = nullptr;
        const Resources resources = resources_of(job);
        std::vector<firerel_node> callers;
        const Model tree = renumbered(given(model), callers);
        std::vector<NodeId> nodes = existing(model, events, count, false);
        for (NodeId& node : nodes) node = core_number(*model, node);
        *result = result_of(solve_events(tree, nodes, job->request, resources));
    });
}

firerel_status firerel_add_path(firerel_model* model, size_t sequence, const firerel_node* failed,
                                size_t failed_count, const firerel_node* working, size_t working_count,
                                double factor) {
    return guarded([&] {
        given(model).paths.push_back({sequence, existing(model, failed, failed_count, false),
                                      existing(model, working, working_count, false), factor});
    });
}

firerel_status firerel_solve_sequences(const firerel_model* model, const firerel_job* job,
                                       firerel_result** result) {
    return guarded([&] {
        given(result) = nullptr;
        const Resources resources = resources_of(job);
        std::vector<Path> paths = given(model).paths;
        for (Path& path : paths) {
            for (NodeId& node : path.failed) node = core_number(*model, node);
            for (NodeId& node : path.working) node = core_number(*model, node);
        }
        std::vector<firerel_node> callers;
        *result =
            result_of(solve_sequences(renumbered(*model, callers, false), paths, job->request, resources));
    });
}

firerel_status firerel_event_probability(const firerel_result* result, size_t event, size_t time,
                                         double* value, double* error) {
    return guarded([&] {
        check(event < given(result).events.size(), "there is no such event or sequence");
        read(result->events[event], time, value, error);
    });
}

void firerel_result_free(firerel_result* result) { delete result; }

firerel_status firerel_probability(const firerel_result* result, size_t time, double* value, double* error) {
    return guarded([&] { read(given(result).result.probability, time, value, error); });
}

firerel_status firerel_mttf(const firerel_result* result, double* value, double* error) {
    return guarded([&] { read(given(result).result.mttf, 0, value, error); });
}

firerel_status firerel_mean_unavailability(const firerel_result* result, size_t time, double* value,
                                           double* error) {
    return guarded([&] { read(given(result).result.uptime.mean_unavailability, time, value, error); });
}

firerel_status firerel_failure_frequency(const firerel_result* result, size_t time, double* value,
                                         double* error) {
    return guarded([&] { read(given(result).result.uptime.failure_frequency, time, value, error); });
}

firerel_status firerel_cost(const firerel_result* result, int part, size_t time, double* value,
                            double* error) {
    return guarded([&] { read(cost_of(result, part).sum, time, value, error); });
}

firerel_status firerel_cost_rate(const firerel_result* result, int part, size_t time, double* value,
                                 double* error) {
    return guarded([&] { read(cost_of(result, part).rate, time, value, error); });
}

int firerel_converged(const firerel_result* result) {
    return result != nullptr && result->result.converged ? 1 : 0;
}

size_t firerel_cause_count(const firerel_result* result) {
    return result == nullptr ? 0 : result->result.causes.size();
}

firerel_status firerel_cause_probability(const firerel_result* result, size_t cause, size_t time,
                                         double* value, double* error) {
    return guarded([&] { read(cause_of(result, cause).probability, time, value, error); });
}

firerel_status firerel_cause_components(const firerel_result* result, size_t cause,
                                        const firerel_node** components, size_t* count) {
    return guarded([&] {
        given(components) = cause_of(result, cause).components.data();
        given(count) = cause_of(result, cause).components.size();
    });
}

firerel_status firerel_other_causes(const firerel_result* result, size_t time, double* value, double* error) {
    return guarded([&] { read(given(result).result.other_causes, time, value, error); });
}

firerel_status firerel_last_failure(const firerel_result* result, firerel_node component, size_t time,
                                    double* value, double* error) {
    return guarded([&] {
        const Result& solved = given(result).result;
        const auto found =
            std::ranges::find(solved.last_failures, std::vector{component}, &CauseSeries::components);
        read(found != solved.last_failures.end() ? found->probability : solved.other_causes, time, value,
             error);
        if (found == solved.last_failures.end()) *value = 0;
    });
}

const char* firerel_warning(const firerel_result* result, size_t index) {
    return result != nullptr && index < result->result.warnings.size()
               ? result->result.warnings[index].c_str()
               : nullptr;
}
