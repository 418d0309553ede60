// The released C++ interface. Nothing may leave this file or change in it; add to it at each release.
//
// A struct may gain fields at its end, an enumeration values at its end, and a function overloads.
#include <cstdio>
#include <firerel/check.hpp>
#include <firerel/control.hpp>
#include <firerel/cut_sets.hpp>
#include <firerel/error.hpp>
#include <firerel/fleet.hpp>
#include <firerel/importance.hpp>
#include <firerel/inspect.hpp>
#include <firerel/law.hpp>
#include <firerel/model.hpp>
#include <firerel/solve.hpp>
#include <firerel/state_event.hpp>
#include <functional>
#include <type_traits>

using namespace firerel;

namespace {

using Nodes = std::vector<NodeId>;
using Texts = std::vector<std::string>;

int problems = 0;

void expect(bool holds, const char* what, const char* problem) {
    if (!holds) std::printf("%s: %s\n", what, problem);
    problems += holds ? 0 : 1;
}

template <auto... kValues>
constexpr bool count_from_zero() {
    int next = 0;
    return ((static_cast<int>(kValues) == next++) && ...);
}

/// Converts to its type alone, so that a list in braces cannot fit some other field.
template <class Type>
struct Only {
    template <std::same_as<Type> Same>
    operator Same() const;
};

template <class Type>
using Initialiser = std::conditional_t<std::is_scalar_v<Type>, Only<Type>, Type>;

template <class Struct>
const Struct kDefault{};

/// The struct's first fields, as a caller who fills it by position needs them. Each is added by `then`.
template <class Struct, class... Earlier>
struct Fields {
    const char* name;
    const void* last = nullptr;

    template <class Type>
    Fields<Struct, Earlier..., Type> then(std::type_identity_t<Type> Struct::* field) const {
        static_assert(std::is_aggregate_v<Struct>);
        static_assert(
            requires { Struct{std::declval<Initialiser<Earlier>>()..., std::declval<Initialiser<Type>>()}; });
        // A field of a like type that has come in between leaves a gap.
        const auto* start = reinterpret_cast<const char*>(&(kDefault<Struct>.*field));
        const auto gap = start - (last ? static_cast<const char*>(last)
                                       : reinterpret_cast<const char*>(&kDefault<Struct>));
        expect(gap >= 0 && gap < static_cast<std::ptrdiff_t>(alignof(Type)), name, "a field has moved");
        return {name, start + sizeof(Type)};
    }

    template <class Type>
    auto then(std::type_identity_t<Type> Struct::* field, std::type_identity_t<Type> by_default) const {
        expect(kDefault<Struct>.*field == by_default, name, "a default has changed");
        return then<Type>(field);
    }
};

/// Compiles and links only if the function exists with this very signature.
template <class Signature>
void declared(Signature* function) {
    Signature* volatile kept = function;
    expect(kept != nullptr, "a function", "it is missing");
}

template <class Signature, class Class>
void declared(Signature Class::* method) {
    Signature Class::* volatile kept = method;
    expect(kept != nullptr, "a method", "it is missing");
}

static_assert(count_from_zero<Family::never, Family::exponential, Family::erlang, Family::weibull,
                              Family::gamma, Family::lognormal, Family::normal, Family::dm, Family::dn,
                              Family::fixed, Family::phase_type, Family::table>());
static_assert(count_from_zero<GateType::all, GateType::any, GateType::at_least, GateType::negation,
                              GateType::parity, GateType::pand, GateType::por, GateType::spare>());
static_assert(count_from_zero<RestrictionType::sequence, RestrictionType::mutex>());
static_assert(count_from_zero<Measure::unreliability, Measure::unavailability>());
static_assert(count_from_zero<PhaseFit::automatic, PhaseFit::moments>());
static_assert(count_from_zero<Method::automatic, Method::markov, Method::simulate>());

static_assert(std::is_same_v<NodeId, std::uint32_t> && std::is_same_v<StateId, std::uint32_t> &&
              std::is_same_v<ProcessId, std::uint32_t>);
static_assert(std::is_same_v<Scatter, std::function<Texts(const Texts&)>>);
static_assert(std::derived_from<InputError, std::invalid_argument> &&
              std::constructible_from<InputError, std::string>);
static_assert(std::derived_from<LimitError, std::runtime_error> &&
              std::constructible_from<LimitError, std::string>);
static_assert(std::derived_from<Cancelled, std::runtime_error> && std::default_initializable<Cancelled>);
static_assert(std::three_way_comparable<Law> && std::three_way_comparable<Component> &&
              std::three_way_comparable<Outcome>);
static_assert(std::default_initializable<Control> && std::constructible_from<Control, Resources>);
static_assert(std::constructible_from<SplitGenerator, StateEventModel, SplitOptions> &&
              std::constructible_from<SplitGenerator, StateEventModel, SplitOptions, Resources>);

// The arguments that may be left out.
static_assert(requires(const Model& model, const StateEventModel& states, Control& control) {
    solve(model, Request{});
    solve(states, Request{});
    run_task("");
    cut_sets(model, CutSetRequest{});
    importance(model, ImportanceRequest{});
    explore_tree(model, Measure::unreliability);
    explore_tree(model, Measure::unreliability, NodeId{});
    control.poll("");
});

void check_structs() {
    Fields<Law>{"Law"}
        .then<Family>(&Law::family, Family::never)
        .then<std::vector<double>>(&Law::parameters)
        .then<double>(&Law::hazard_factor, 1);
    Fields<Component>{"Component"}
        .then<Law>(&Component::life)
        .then<std::optional<Law>>(&Component::repair)
        .then<double>(&Component::dormancy, 1)
        .then<double>(&Component::initial, 0)
        .then<double>(&Component::susceptible, 1);
    Fields<Gate>{"Gate"}
        .then<GateType>(&Gate::type, GateType::any)
        .then<Nodes>(&Gate::inputs)
        .then<std::uint32_t>(&Gate::k, 0)
        .then<bool>(&Gate::exclusive, false)
        .then<bool>(&Gate::late, false);
    Fields<Dependency>{"Dependency"}
        .then<NodeId>(&Dependency::trigger, 0)
        .then<Nodes>(&Dependency::dependents)
        .then<double>(&Dependency::probability, 1);
    Fields<Restriction>{"Restriction"}
        .then<RestrictionType>(&Restriction::type, RestrictionType::sequence)
        .then<Nodes>(&Restriction::inputs);
    Fields<LoadRule>{"LoadRule"}
        .then<NodeId>(&LoadRule::when, 0)
        .then<Nodes>(&LoadRule::on)
        .then<double>(&LoadRule::factor, 1);
    Fields<Crew>{"Crew"}.then<std::uint32_t>(&Crew::count, 1).then<Nodes>(&Crew::serves);
    Fields<Model>{"Model"}
        .then<std::vector<Component>>(&Model::components)
        .then<std::vector<Gate>>(&Model::gates)
        .then<std::vector<Dependency>>(&Model::dependencies)
        .then<std::vector<Restriction>>(&Model::restrictions)
        .then<std::vector<LoadRule>>(&Model::load)
        .then<std::vector<Crew>>(&Model::crews)
        .then<NodeId>(&Model::top, 0)
        .then<Texts>(&Model::names);
    Fields<Resources>{"Resources"}
        .then<unsigned>(&Resources::threads, 0)
        .then<std::size_t>(&Resources::max_memory, 0)
        .then<std::function<bool(std::string_view, double)>>(&Resources::progress)
        .then<std::shared_ptr<Cache>>(&Resources::cache)
        .then<Scatter>(&Resources::scatter);
    Fields<Event>{"Event"}
        .then<ProcessId>(&Event::process)
        .then<StateId>(&Event::target)
        .then<double>(&Event::speed)
        .then<double>(&Event::weight, 1);
    Fields<Outcome>{"Outcome"}
        .then<std::uint32_t>(&Outcome::failed, 0)
        .then<std::vector<std::uint32_t>>(&Outcome::causes);
    Fields<StateEventModel>{"StateEventModel"}
        .then<std::vector<Law>>(&StateEventModel::laws)
        .then<std::vector<Event>>(&StateEventModel::events)
        .then<std::vector<std::size_t>>(&StateEventModel::first_event)
        .then<std::vector<std::pair<StateId, double>>>(&StateEventModel::initial)
        .then<std::vector<std::pair<StateId, ProcessId>>>(&StateEventModel::forgotten)
        .then<std::vector<Outcome>>(&StateEventModel::outcomes)
        .then<std::vector<std::uint32_t>>(&StateEventModel::outcome)
        .then<std::vector<std::vector<std::uint32_t>>>(&StateEventModel::causes);
    Fields<Reductions>{"Reductions"}
        .then<bool>(&Reductions::simplify, true)
        .then<bool>(&Reductions::parts, true)
        .then<bool>(&Reductions::forget, true)
        .then<bool>(&Reductions::symmetry, true)
        .then<bool>(&Reductions::truncate, true)
        .then<bool>(&Reductions::axes, true);
    Fields<Request>{"Request"}
        .then<std::vector<double>>(&Request::times)
        .then<Measure>(&Request::measure, Measure::unreliability)
        .then<std::optional<NodeId>>(&Request::gate)
        .then<bool>(&Request::causes, false)
        .then<bool>(&Request::mttf, false)
        .then<bool>(&Request::density, false)
        .then<bool>(&Request::uptime, false)
        .then<bool>(&Request::state_probabilities, false)
        .then<double>(&Request::rtol, 1e-3)
        .then<bool>(&Request::curve, false)
        .then<PhaseFit>(&Request::phase_fit, PhaseFit::automatic)
        .then<Method>(&Request::method, Method::automatic)
        .then<Reductions>(&Request::reductions)
        .then<std::uint64_t>(&Request::seed, 0)
        .then<double>(&Request::effort, 1);
    Fields<Series>{"Series"}
        .then<std::vector<double>>(&Series::value)
        .then<std::vector<double>>(&Series::error);
    Fields<CauseSeries>{"CauseSeries"}
        .then<Nodes>(&CauseSeries::components)
        .then<Series>(&CauseSeries::probability);
    Fields<Uptime>{"Uptime"}
        .then<Series>(&Uptime::mean_availability)
        .then<Series>(&Uptime::failure_frequency)
        .then<Series>(&Uptime::expected_failures)
        .then<Series>(&Uptime::mean_up_time)
        .then<Series>(&Uptime::mean_down_time);
    Fields<Result>{"Result"}
        .then<Series>(&Result::probability)
        .then<std::vector<CauseSeries>>(&Result::causes)
        .then<Series>(&Result::mttf)
        .then<Series>(&Result::density)
        .then<Series>(&Result::hazard)
        .then<Uptime>(&Result::uptime)
        .then<std::vector<Series>>(&Result::state_probabilities)
        .then<bool>(&Result::converged)
        .then<bool>(&Result::simulated)
        .then<std::size_t>(&Result::states)
        .then<std::size_t>(&Result::equations)
        .then<std::size_t>(&Result::steps)
        .then<std::size_t>(&Result::histories)
        .then<Texts>(&Result::notes)
        .then<Texts>(&Result::warnings);
    Fields<CutSetRequest>{"CutSetRequest"}
        .then<std::optional<double>>(&CutSetRequest::time)
        .then<Measure>(&CutSetRequest::measure, Measure::unreliability)
        .then<std::optional<std::uint32_t>>(&CutSetRequest::max_order)
        .then<double>(&CutSetRequest::cutoff, 0)
        .then<std::size_t>(&CutSetRequest::limit, 20)
        .then<Nodes>(&CutSetRequest::omitted);
    Fields<CutSet>{"CutSet"}
        .then<Nodes>(&CutSet::components)
        .then<std::optional<double>>(&CutSet::probability);
    Fields<CutSets>{"CutSets"}
        .then<std::string>(&CutSets::count)
        .then<std::map<std::uint32_t, std::string>>(&CutSets::by_order)
        .then<std::vector<CutSet>>(&CutSets::sets)
        .then<Texts>(&CutSets::warnings);
    Fields<ImportanceRequest>{"ImportanceRequest"}
        .then<double>(&ImportanceRequest::time, 0)
        .then<Measure>(&ImportanceRequest::measure, Measure::unreliability)
        .then<std::optional<Nodes>>(&ImportanceRequest::components)
        .then<double>(&ImportanceRequest::rtol, 1e-3);
    Fields<ComponentImportance>{"ComponentImportance"}
        .then<NodeId>(&ComponentImportance::component)
        .then<double>(&ComponentImportance::probability)
        .then<double>(&ComponentImportance::if_failed)
        .then<double>(&ComponentImportance::if_working)
        .then<double>(&ComponentImportance::birnbaum)
        .then<double>(&ComponentImportance::criticality)
        .then<double>(&ComponentImportance::fussell_vesely)
        .then<double>(&ComponentImportance::raw)
        .then<double>(&ComponentImportance::rrw)
        .then<double>(&ComponentImportance::error);
    Fields<Importance>{"Importance"}
        .then<double>(&Importance::probability)
        .then<std::vector<ComponentImportance>>(&Importance::components)
        .then<bool>(&Importance::converged)
        .then<Texts>(&Importance::warnings);
    Fields<ExploredTree>{"ExploredTree"}
        .then<StateEventModel>(&ExploredTree::model)
        .then<std::vector<Nodes>>(&ExploredTree::failed);
    Fields<SplitOptions>{"SplitOptions"}
        .then<Measure>(&SplitOptions::measure, Measure::unreliability)
        .then<PhaseFit>(&SplitOptions::phase_fit, PhaseFit::automatic)
        .then<double>(&SplitOptions::time, 0)
        .then<std::size_t>(&SplitOptions::phases, 4)
        .then<bool>(&SplitOptions::reduce, true)
        .then<std::size_t>(&SplitOptions::always, 0);
    Fields<SplitGenerator::Columns>{"SplitGenerator::Columns"}
        .then<std::vector<std::int64_t>>(&SplitGenerator::Columns::first)
        .then<std::vector<std::uint32_t>>(&SplitGenerator::Columns::row)
        .then<std::vector<double>>(&SplitGenerator::Columns::rate);
    Fields<fleet::Vehicle>{"fleet::Vehicle"}
        .then<double>(&fleet::Vehicle::failure_rate)
        .then<double>(&fleet::Vehicle::repair_rate)
        .then<bool>(&fleet::Vehicle::failed);
    Fields<fleet::Question>{"fleet::Question"}
        .then<std::vector<fleet::Vehicle>>(&fleet::Question::vehicles)
        .then<std::size_t>(&fleet::Question::bays, 1)
        .then<std::vector<double>>(&fleet::Question::times)
        .then<Method>(&fleet::Question::method, Method::automatic)
        .then<double>(&fleet::Question::tolerance, 3e-3)
        .then<std::uint64_t>(&fleet::Question::seed, 0);
    Fields<fleet::Answer>{"fleet::Answer"}
        .then<std::vector<std::vector<double>>>(&fleet::Answer::distribution)
        .then<std::vector<double>>(&fleet::Answer::error)
        .then<bool>(&fleet::Answer::simulated)
        .then<Texts>(&fleet::Answer::warnings);
}

void check_functions() {
    declared<void(const Model&)>(&validate);
    declared<void(const StateEventModel&)>(&validate);
    declared<void(StateEventModel&)>(&stop_at_failure);
    declared<Texts(const Model&)>(&check);
    declared<std::shared_ptr<Cache>()>(&make_cache);
    declared<std::string(double)>(&format_bytes);
    declared<Result(const Model&, const Request&, const Resources&)>(&solve);
    declared<Result(const StateEventModel&, const Request&, const Resources&)>(&solve);
    declared<std::string(std::string_view, const Resources&)>(&run_task);
    declared<CutSets(const Model&, const CutSetRequest&, const Resources&)>(&cut_sets);
    declared<Importance(const Model&, const ImportanceRequest&, const Resources&)>(&importance);
    declared<ExploredTree(const Model&, Measure, std::optional<NodeId>, const Resources&)>(&explore_tree);
    declared<fleet::Answer(const fleet::Question&, const Resources&)>(&fleet::readiness);
    declared<std::size_t() const, Model>(&Model::node_count);
    declared<bool(NodeId) const, Model>(&Model::is_component);
    declared<const Gate&(NodeId) const, Model>(&Model::gate);
    declared<Gate&(NodeId), Model>(&Model::gate);
    declared<std::string(NodeId) const, Model>(&Model::describe);
    declared<std::size_t() const, StateEventModel>(&StateEventModel::states);
    declared<std::span<const Event>(StateId) const, StateEventModel>(&StateEventModel::events_from);
    declared<bool(StateId) const, StateEventModel>(&StateEventModel::is_final);
    declared<unsigned() const, Control>(&Control::threads);
    declared<std::size_t() const, Control>(&Control::max_memory);
    declared<bool() const, Control>(&Control::has_given_memory);
    declared<const std::shared_ptr<Cache>&() const, Control>(&Control::cache);
    declared<const Scatter&() const, Control>(&Control::scatter);
    declared<void(std::string_view, double), Control>(&Control::poll);
    declared<bool(double) const, Control>(&Control::fits);
    declared<void(double, std::string_view, std::string_view) const, Control>(&Control::require);
    declared<std::size_t() const, SplitGenerator>(&SplitGenerator::size);
    declared<std::vector<double>() const, SplitGenerator>(&SplitGenerator::initial);
    declared<std::vector<StateId>() const, SplitGenerator>(&SplitGenerator::states);
    declared<void(std::span<const double>, std::span<double>), SplitGenerator>(&SplitGenerator::apply);
    declared<SplitGenerator::Columns() const, SplitGenerator>(&SplitGenerator::matrix);
}

}  // namespace

int main() {
    check_structs();
    check_functions();
    return problems == 0 ? 0 : 1;
}
