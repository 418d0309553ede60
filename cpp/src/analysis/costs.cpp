// The costs, from three sources that need no common solve: the top event's uptime figures, the repairs and
// renewals in each part, and the number of each schedule's actions.
#include <algorithm>
#include <cmath>

#include "analysis/analyses.hpp"
#include "analysis/refinement.hpp"
#include "analysis/series.hpp"
#include "model/distribution.hpp"
#include "plan/simplify.hpp"
#include "renewal/periods.hpp"
#include "simulate/answers.hpp"

namespace firerel::analysis {
namespace {

constexpr double kMostWorkOnPeriods = 2e10;

/// What all parts have spent on repairs, then on replacements.
class Spending final : public Measures {
public:
    explicit Spending(const plan::Plan& plan) : copies_(plan.parts.size()) {
        for (const plan::Instance& instance : plan.instances) ++copies_[instance.part];
    }

    std::size_t series() const override { return 2; }
    bool is_integral(std::size_t /*series*/) const override { return false; }

    Estimates evaluate(const Grid& grid, std::span<const Curves* const> curves,
                       Control& /*control*/) override {
        times_ = grid.times();
        curves_.assign(curves.begin(), curves.end());
        Numbers sum(2 * times_);
        for (std::size_t part = 0; part < curves.size(); ++part) sum += read(part, *curves[part]);
        return {sum, 1e-13 * std::abs(sum)};
    }

    Numbers effect(std::size_t part, const Curves& changed) const override {
        return read(part, changed) - read(part, *curves_[part]);
    }

private:
    Numbers read(std::size_t part, const Curves& curves) const {
        Numbers numbers(2 * times_);
        for (std::size_t index = 0; index < numbers.size(); ++index)
            numbers[index] = copies_[part] * curves.at(index % times_, kRepairCost + index / times_, 0);
        return numbers;
    }

    std::vector<double> copies_;  // By part.
    std::size_t times_ = 0;
    std::vector<const Curves*> curves_;
};

/// Sums by time; in the long run, rates.
class Ledger {
public:
    explicit Ledger(const Request& request) : times_(request.times) {
        const std::vector<double> zeros(times_.size());
        parts_.fill({zeros, zeros});
    }

    void add(CostPart part, std::size_t time, double price, double amount, double error) {
        Series& series = parts_.at(static_cast<std::size_t>(part));
        if (price == 0 || times_[time] == 0) return;
        series.value[time] += price * std::max(amount, 0.0);
        series.error[time] += price * error;
    }

    void write(Result& result) const {
        simulate::begin_costs(result, times_.size());
        for (std::size_t time = 0; time < times_.size(); ++time) {
            simulate::Estimate total;
            for (std::size_t part = 0; part < kCostParts; ++part) {
                const simulate::Estimate own{parts_.at(part).value[time], parts_.at(part).error[time]};
                simulate::set_cost(result.cost_parts.at(part), time, times_[time], own);
                total = {total.value + own.value, total.error + own.error};
            }
            simulate::set_cost(result.cost, time, times_[time], total);
        }
    }

private:
    const std::vector<double>& times_;
    std::array<Series, kCostParts> parts_;
};

Integral expected_actions(const Schedule& schedule, double time, double rtol, Control& control) {
    if (is_dated(schedule) && std::isfinite(time)) return {actions_before(schedule, time)};
    if (std::isinf(time)) {
        const double rate = 1 / Distribution(schedule.every).moments().mean;
        return {rate, 1e-9 * rate};
    }
    const double since = time - schedule.first.value_or(0);
    if (!(since > kSameDate * time)) return {};
    for (std::size_t fineness = 1;; fineness *= 4) {
        const renewal::Periods periods(schedule.every, since, 1, fineness);
        if (periods.work() > kMostWorkOnPeriods)
            throw LimitError("Counting the actions of " + describe(schedule) + " would take too long.",
                             Remedy::simulation);
        const auto [value, error] = periods.actions(control);
        if (error[0] <= rtol / 10 * value[0] || 16 * periods.work() > kMostWorkOnPeriods / 10)
            return {value[0] + (schedule.first ? 1 : 0), error[0]};
    }
}

void add_top_event(const Costs& costs, const Request& request, const Uptime& uptime, Ledger& ledger) {
    for (std::size_t time = 0; time < request.times.size(); ++time) {
        const bool is_endless = std::isinf(request.times[time]);
        const Series& down = uptime.mean_unavailability;
        const Series& failures = is_endless ? uptime.failure_frequency : uptime.expected_failures;
        ledger.add(CostPart::downtime, time, costs.downtime * (is_endless ? 1 : request.times[time]),
                   down.value[time], down.error[time]);
        ledger.add(CostPart::failures, time, costs.failure, failures.value[time], failures.error[time]);
    }
}

/// Adds the times from `first` on, which are those of the mission.
MarkovAnswer add_spending(const System& system, const Request& request, const Mission& mission,
                          std::size_t first, Ledger& ledger, Control& control) {
    return solve_in_parts(system, request, nullptr, control, [&](PartSet& parts, Result& result) {
        if (!parts.start(mission)) return false;
        Spending spending(parts.plan());
        const std::size_t times = mission.times.size();
        const Estimates spent = Refinement(parts, {&spending}, mission.times, request.rtol, control)
                                    .run([&](const Numbers& values) {
                                        Numbers total = Numbers(values[std::slice(0, times, 1)]) +
                                                        Numbers(values[std::slice(times, times, 1)]);
                                        if (request.curve) total = total.max();
                                        Numbers allowed(values.size());
                                        for (std::size_t index = 0; index < allowed.size(); ++index)
                                            allowed[index] =
                                                request.rtol / 2 * std::abs(total[index % times]);
                                        return allowed;
                                    });
        for (std::size_t index = 0; index < spent.value.size(); ++index) {
            ledger.add(index < times ? CostPart::repairs : CostPart::replacements, first + index % times,
                       mission.is_periodic ? 1 / mission.times.back() : 1, spent.value[index],
                       spent.error[index]);
        }
        parts.report(result);
        return true;
    });
}

}  // namespace

MarkovAnswer solve_costs(const System& system, const Request& request, Control& control) {
    const Model& model = system.model;
    Result result;
    Ledger ledger(request);
    if (model.costs.downtime > 0 || model.costs.failure > 0) {
        Request of_top = request;
        of_top.cost = false;
        of_top.uptime = of_top.means_only = true;
        MarkovAnswer answer = solve_markov(system, of_top, nullptr, control);
        Result* top = std::get_if<Result>(&answer);
        if (top == nullptr) return answer;
        add_top_event(model.costs, request, top->uptime, ledger);
        add_work_of(*top, result);
    }

    Gate spenders{GateType::any, {}};
    const std::vector<bool> permanent = permanent_nodes(model);
    for (NodeId node = 0; node < model.components.size(); ++node) {
        const Component& component = model.components[node];
        if (!permanent[node] && component.repair_cost + component.replacement_cost > 0)
            spenders.inputs.push_back(node);
    }
    System spending = system;
    spending.model.top = plan::add_gate(spending, spenders);
    plan::drop_unseen_maintenance(spending);
    Request own = request;
    own.reductions.forget = own.reductions.truncate = false;
    std::vector<Mission> missions{{request.times, kReplacementCost}};
    if (missions.front().is_endless()) missions.front().times.pop_back();
    const std::size_t finite = missions.front().times.size();
    if (finite < request.times.size() && !spenders.inputs.empty())
        missions.push_back({{long_run_cycle(spending.model)}, kReplacementCost, false, true});
    for (const Mission& mission : missions) {
        if (mission.times.empty() || spenders.inputs.empty()) continue;
        MarkovAnswer answer =
            add_spending(spending, own, mission, mission.is_periodic ? finite : 0, ledger, control);
        if (std::holds_alternative<LimitError>(answer)) return answer;
        add_work_of(std::get<Result>(answer), result);
    }

    for (const Schedule& schedule : model.schedules) {
        for (std::size_t time = 0; time < request.times.size() && schedule.cost > 0; ++time) {
            const auto [count, error] =
                expected_actions(schedule, request.times[time], request.rtol, control);
            ledger.add(schedule.action == Action::inspect ? CostPart::inspections : CostPart::replacements,
                       time, schedule.cost, count, error);
        }
    }
    ledger.write(result);
    result.converged = meets(result.cost.rate, request) ||
                       (finite == request.times.size() && meets(result.cost.sum, request));
    return result;
}

}  // namespace firerel::analysis
