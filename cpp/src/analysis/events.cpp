// Many events in one solve.
//
// Stages: plan for the uppermost events as if they were the inputs of one gate; read every event that the
// plan passes from one decision diagram; do the same for those that were left inside its parts. What cannot
// be shared, or misses rtol, is then solved alone, with all the methods that a top event has.
#include "firerel/events.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/analyses.hpp"
#include "analysis/enclosure.hpp"
#include "analysis/event_measures.hpp"
#include "analysis/refinement.hpp"
#include "analysis/series.hpp"
#include "model/maintenance.hpp"
#include "plan/simplify.hpp"

namespace firerel {
namespace analysis {
namespace {

using Places = std::vector<std::size_t>;  // In the caller's list of events.

/// Solves events together, at sorted and distinct times. An event that it cannot solve keeps an empty series.
class SharedSolve {
public:
    SharedSolve(System system, std::span<const NodeId> nodes, const Request& request, Control& control)
        : system_(std::move(system)), request_(request), control_(control), series_(nodes.size()) {
        request_.measure = Measure::unavailability;
        // A gate that reads them all keeps the rewritings from changing what they mean.
        const NodeId list = plan::add_gate(system_, {GateType::parity, {nodes.begin(), nodes.end()}});
        system_.model.top = list;
        plan::date_age_limits(system_);
        if (is_maintained(system_.model)) plan::drop_unseen_maintenance(system_);
        if (request.reductions.simplify) plan::simplify(system_, request_.measure, false, work_.notes);
        nodes_ = system_.model.gate(list).inputs;
    }

    std::vector<Series> run(Places all, Result& work) && {
        for (std::vector<Places> waiting{std::move(all)}; !waiting.empty();) {
            Places places = std::move(waiting.back());
            waiting.pop_back();
            if (!places.empty()) solve_uppermost(std::move(places), waiting);
        }
        work = std::move(work_);
        return std::move(series_);
    }

private:
    void solve_uppermost(Places places, std::vector<Places>& waiting) {
        control_.poll("Planning");
        const plan::Plan plan = plan_for(places);
        if (plan::is_crowded(plan)) {
            const auto middle = places.begin() + std::ssize(places) / 2;
            if (middle != places.begin())
                waiting.insert(waiting.end(), {Places(middle, places.end()), Places(places.begin(), middle)});
            return;
        }
        std::vector<bool> is_passed(plan.system.model.node_count());
        const auto pass = [&](NodeId node) { is_passed[node] = true; };
        std::ranges::for_each(plan.gates, pass);
        std::ranges::for_each(plan.lone, pass);
        for (const plan::Instance& instance : plan.instances) std::ranges::for_each(instance.outputs, pass);
        const auto inner = std::ranges::stable_partition(
            places, [&](std::size_t place) { return is_passed[nodes_[place]]; });
        waiting.emplace_back(inner.begin(), inner.end());
        places.erase(inner.begin(), inner.end());

        check_tables(plan, request_);
        bool is_solved = true;
        const auto solve_all = [&] {
            for (const Request& job : jobs()) is_solved = is_solved && solve(plan, places, job);
        };
        if (obstacle_to(solve_all) || !is_solved) {
            for (const std::size_t place : places) series_[place] = {};
        }
    }

    plan::Plan plan_for(const Places& places) const {
        const Lists inputs = inputs_of(system_.model);
        std::vector<bool> is_below(inputs.size());
        for (const std::size_t place : places) {
            for (const NodeId input : inputs[nodes_[place]]) is_below[input] = true;
        }
        spread(inputs, is_below);
        System system = system_;
        std::vector<NodeId>& uppermost = system.model.gate(system.model.top).inputs;
        uppermost.clear();
        for (const std::size_t place : places) {
            if (!is_below[nodes_[place]]) uppermost.push_back(nodes_[place]);
        }
        plan::Goal goal{Measure::unavailability, false, false, false, false, true};
        goal.top_is_a_list = true;
        return plan::make_plan(std::move(system), goal);
    }

    /// The long run is a job of its own where it is no limit of the others.
    std::vector<Request> jobs() const {
        if (std::isfinite(request_.times.back())) return {request_};
        Request finite = request_;
        finite.times.pop_back();
        Request endless = request_;
        endless.times = {kInfinity};
        endless.means_only = has_dates(system_.model);
        if (finite.times.empty()) return {endless};
        if (!endless.means_only && !finite.means_only) return {request_};
        return {finite, endless};
    }

    /// Appends the job's times to the events' series. False if a part gets no solver.
    bool solve(const plan::Plan& plan, const Places& places, const Request& job) {
        using Kind = EventMeasures::Kind;
        const bool is_cycle = job.means_only && std::isinf(job.times.back());
        const Kind kind = is_cycle         ? Kind::integrals_of_a_cycle
                          : job.means_only ? Kind::integrals
                                           : Kind::at_times;
        const Mission mission{is_cycle ? std::vector{long_run_cycle(system_.model)} : job.times, kProbability,
                              false, is_cycle};
        const std::size_t times = mission.times.size();
        std::vector<NodeId> nodes;
        for (const std::size_t place : places) nodes.push_back(nodes_[place]);
        const Allowance allowed = [&](const Numbers& values) {
            Numbers limits = job.rtol * std::abs(values);
            for (std::size_t first = 0; job.curve && first < limits.size(); first += times)
                limits[std::slice(first, times, 1)] = Numbers(limits[std::slice(first, times, 1)]).max();
            return limits;
        };
        for (PartSet parts(plan, job, nullptr, control_); parts.start(mission);) {
            EventMeasures measures(plan, parts.solvers(), nodes, kind,
                                   {patience_for(job, !job.means_only).work}, control_);
            Refinement refinement(parts, {&measures}, mission.times, job.rtol, control_);
            if (refinement.deepen(allowed)) continue;
            const Estimates found = refinement.run(allowed);
            for (std::size_t number = 0; number < found.value.size(); ++number) {
                const double length = job.means_only ? mission.times[number % times] : 1;
                Series& series = series_[places[number / times]];
                series.value.push_back(std::clamp(found.value[number] / length, 0.0, 1.0));
                series.error.push_back(std::min(1.0, found.error[number] / length));
            }
            Result own;
            parts.report(own);
            own.notes.push_back("Read " + plan::counted(places.size(), "event") +
                                " from a decision diagram of " +
                                plan::counted(measures.diagram_nodes(), "node") + ".");
            if (!std::exchange(has_reported_, true))
                work_.notes.insert(work_.notes.end(), own.notes.begin(), own.notes.end());
            add_work_of(own, work_);
            return true;
        }
        return false;
    }

    System system_;
    Request request_;
    Control& control_;
    std::vector<NodeId> nodes_;
    std::vector<Series> series_;
    Result work_;
    bool has_reported_ = false;  // The first plan is that of the whole model; the later ones lie inside it.
};

double total_error(const Series& series) {
    return series.error.empty() ? kInfinity : std::reduce(series.error.begin(), series.error.end());
}

/// At sorted and distinct times.
Events solve_sorted(const Model& model, std::span<const NodeId> nodes, const Request& request,
                    const Resources& resources) {
    std::vector<std::string> warnings;
    System system = prepared_system(model, request, warnings);
    const std::vector<bool> permanent = permanent_nodes(system.model);
    const bool shares = request.method != Method::simulate && request.reductions.parts;
    Places shared;
    for (std::size_t place = 0; shares && place < nodes.size(); ++place) {
        // What stays failed has occurred by a time just if it holds then.
        if (request.measure == Measure::unavailability || permanent[nodes[place]]) shared.push_back(place);
    }
    Result work;
    Control control(resources);
    std::vector<Series> found =
        SharedSolve(std::move(system), nodes, request, control).run(std::move(shared), work);
    work.warnings.insert(work.warnings.end(), warnings.begin(), warnings.end());

    Request alone = request;
    alone.uptime = request.means_only;
    std::size_t count = 0;
    bool converged = true;
    for (std::size_t place = 0; place < nodes.size(); ++place) {
        Series& series = found[place];
        if (!series.value.empty() && meets(series, request)) continue;
        alone.gate = nodes[place];
        Result result;
        const Obstacle obstacle = obstacle_to([&] { result = solve(model, alone, resources); });
        if (obstacle && series.value.empty()) throw LimitError(*obstacle);
        Series& own = request.means_only ? result.uptime.mean_unavailability : result.probability;
        if (total_error(own) <= total_error(series)) {
            series = std::move(own);
            if (!result.simulated || work.simulated) result.notes.clear();
            add_work_of(result, work);
            ++count;
        }
        converged = converged && meets(series, request);
    }
    if (count > 0) work.notes.push_back("Solved " + plan::counted(count, "event") + " one by one.");
    return {std::move(found), converged, work.simulated, std::move(work.notes), std::move(work.warnings)};
}

}  // namespace
}  // namespace analysis

Events solve_events(const Model& model, std::span<const NodeId> nodes, const Request& request,
                    const Resources& resources) {
    analysis::validate(request);
    if (request.causes || request.mttf || request.density || request.uptime || request.cost ||
        request.state_probabilities || request.gate)
        throw InputError("a solve of many events gives only their probabilities");
    if (request.means_only && request.measure != Measure::unavailability)
        throw InputError("a mean over time belongs to the unavailability");
    if (request.means_only && std::ranges::min(request.times) == 0)
        throw InputError("a mean over time needs a time above 0");
    if (std::ranges::any_of(nodes, [&](NodeId node) { return node >= model.node_count(); }))
        throw InputError("an event to analyse does not exist");
    Request sorted = request;
    sorted.times = analysis::sorted_times(request);
    Events events = analysis::solve_sorted(model, nodes, sorted, resources);
    for (Series& series : events.probabilities) analysis::unsort(series, sorted.times, request.times);
    return events;
}

}  // namespace firerel
