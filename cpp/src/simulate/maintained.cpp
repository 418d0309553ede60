#include "simulate/maintained.hpp"

#include "firerel/error.hpp"
#include "model/archive.hpp"
#include "model/calendar.hpp"
#include "model/infinity.hpp"
#include "simulate/answers.hpp"
#include "simulate/maintained_runner.hpp"
#include "simulate/remote.hpp"
#include "simulate/rules.hpp"

namespace firerel::simulate {
namespace {

constexpr double kSettlingHistories = 100;
constexpr double kMostUnsettled = 0.03;   // Of the histories.
constexpr double kFewestStretches = 400;  // That the work must allow for.
constexpr double kLongestCycle = 16;      // In times to settle. A longer one is met at random places.

const Key down_key{Quantity::down_time};
const Key unsettled_key{Quantity::undecided};

Key cost_key(std::uint32_t row) { return {Quantity::cost, {row}}; }

double memory_of(const std::optional<Law>& law) {
    Sampler::Powers powers;
    return law && law->family != Family::never ? Sampler(*law, powers).memory_length() : 0;
}

struct WarmUp {
    double time = 0;            // The least that can be enough.
    std::vector<double> needs;  // See LongRunStretch.
};

WarmUp warm_up_of(const Model& model) {
    WarmUp warm_up;
    std::vector<bool> is_replaced(model.components.size());
    std::vector<bool> is_inspected(model.components.size());
    for (const Schedule& schedule : model.schedules) {
        const bool replaces = schedule.action == Action::replace;
        if (!replaces && schedule.finds == 0) continue;
        const double period = is_dated(schedule) ? schedule.every.parameters[0] : memory_of(schedule.every);
        warm_up.time =
            std::max(warm_up.time, schedule.first.value_or(0) +
                                       kLengthsToForget * period / (replaces ? 1 : schedule.finds));
        for (const NodeId node : schedule.on) (replaces ? is_replaced : is_inspected)[node] = true;
    }
    for (NodeId node = 0; node < model.components.size(); ++node) {
        const Component& component = model.components[node];
        const bool comes_back = is_inspected[node] || (component.repair && !can_hide(component));
        const bool is_memoryless =
            component.life.family == Family::exponential && !component.defect && component.susceptible == 1;
        double memory = (memory_of(component.life) + memory_of(component.defect)) /
                        (component.susceptible < 1 ? 1 - component.susceptible : 1);
        if (has_age_limit(component)) {
            // Only a failure puts its renewals out of step.
            const double upset =
                component.susceptible * (is_inspected[node] ? 1 : component.detected) *
                Distribution(component.life).cdf(component.replace_at) *
                (component.defect ? Distribution(*component.defect).cdf(component.replace_at) : 1);
            memory = component.replace_at / (upset > 0 ? upset : 1);
        }
        const bool forgets_soon =
            is_replaced[node] || (comes_back && is_memoryless && !has_age_limit(component));
        warm_up.needs.push_back(forgets_soon ? 0 : kLengthsToForget * memory);
        if (!is_replaced[node])
            warm_up.time = std::max(warm_up.time, kLengthsToForget * memory_of(component.repair));
        if (has_age_limit(component))
            warm_up.time = std::max(warm_up.time, kLengthsToForget * component.replace_at);
    }
    if (warm_up.time == 0) warm_up.time = std::max(std::ranges::max(warm_up.needs), 1.0);
    return warm_up;
}

class MaintainedStudy {
public:
    MaintainedStudy(const System& system, NodeId target, const Request& request, Control& control,
                    Result& result)
        : model_(system.model),
          request_(request),
          result_(result),
          budget_({maintained_runners(system, target),
                   control.scatter() ? task_header(Topic::maintained) + to_bytes(system, target) : ""},
                  request, control) {}

    double run() {
        const bool is_endless = !request_.mttf && std::isinf(request_.times.back());
        if (is_endless && request_.measure == Measure::unreliability)
            throw LimitError("With maintenance, a simulation gives the unreliability only at finite times.");
        const bool has_missions = request_.times.size() > (is_endless ? 1 : 0);
        if (request_.mttf) estimate_mean_time();
        if (is_endless) estimate_long_run(budget_.budget() / (has_missions ? 2 : 1));
        if (has_missions) estimate_missions();
        result_.histories = budget_.histories();
        return budget_.forecast();
    }

private:
    double shortfall_of(Estimate estimate, double size = 0) const {
        return budget_.shortfall(estimate.error, std::max(estimate.value, size));
    }

    void finish(Campaign& campaign, const Campaign::Shortfall& shortfall, double work) {
        if (!budget_.finish(campaign, shortfall, work)) result_.converged = false;
    }

    void estimate_mean_time() {
        Job job;
        job.span = Span::first_failure;
        Campaign campaign = budget_.begin(job);
        const auto mean = [](const Tally& tally) { return tally.estimate({Quantity::duration}, 0, 0); };
        finish(
            campaign,
            [&](const Tally& tally) {
                return tally.largest(unsettled_key) > 0 ? 0 : shortfall_of(mean(tally));
            },
            budget_.budget());
        set_mean_time(result_, campaign.tally());
    }

    /// A sum, or in the long run a rate over a stretch of that length. A part that was never seen may yet
    /// come.
    Estimate cost(const Tally& tally, std::uint32_t row, std::size_t time, double length) const {
        double dearest_repair = 0;
        double dearest_replacement = 0;
        for (const Component& component : model_.components) {
            dearest_repair = std::max(dearest_repair, component.repair_cost);
            dearest_replacement = std::max(dearest_replacement, component.replacement_cost);
        }
        const std::array<double, kCostParts> unseen{0, dearest_repair / length, dearest_replacement / length,
                                                    model_.costs.downtime, model_.costs.failure / length};
        const double scale = std::isinf(request_.times[time]) ? 1 : length;
        const std::size_t column = std::isinf(request_.times[time]) ? 0 : time;
        if (row < kCostParts) return tally.estimate(cost_key(row), column, scale * unseen.at(row));
        Estimate total = tally.estimate(cost_key(kCostParts), column, 0);
        for (std::uint32_t part = 0; part < kCostParts; ++part) {
            const Estimate own = cost(tally, part, time, length);
            if (own.value == 0) total.error += own.error;
        }
        return total;
    }

    void write_costs(const Tally& tally, std::size_t time, double length) {
        for (std::uint32_t row = 0; row <= kCostParts; ++row)
            set_cost(row < kCostParts ? result_.cost_parts.at(row) : result_.cost, time, request_.times[time],
                     length > 0 ? cost(tally, row, time, length) : Estimate{});
    }

    /// At time 0 without a draw, nothing is left to chance.
    Estimate probability(const Tally& tally, std::size_t time) const {
        const auto is_sure = [](const Component& component) { return component.initial == 0; };
        const Estimate found = as_probability(tally.estimate(probability_key, time, 1));
        return {found.value, request_.times[time] == 0 && std::ranges::all_of(model_.components, is_sure) &&
                                     model_.dependencies.empty()
                                 ? 0
                                 : found.error};
    }

    void estimate_missions() {
        Job job;
        job.times = request_.times;
        std::erase(job.times, kInfinity);
        job.stops_at_failure = request_.measure == Measure::unreliability;
        job.causes = request_.causes;
        job.rate = request_.density || request_.uptime;
        job.uptime = request_.uptime || request_.cost;
        Campaign campaign = budget_.begin(job);
        const std::size_t last = job.times.size() - 1;
        const auto shortfall = [&](const Tally& tally) {
            double worst = 0;
            double size = 0;
            for (std::size_t time = 0; time <= last && request_.curve; ++time)
                size =
                    std::max(size, tally.mean(request_.cost ? cost_key(kCostParts) : probability_key, time));
            for (std::size_t time = 0; time <= last; ++time) {
                if (request_.cost && job.times[time] == 0) continue;
                Estimate main =
                    request_.cost ? cost(tally, kCostParts, time, job.times[time]) : probability(tally, time);
                if (request_.causes) main.error = std::max(main.error, largest_cause_error(tally, time));
                if (request_.cost || !request_.means_only) worst = std::max(worst, shortfall_of(main, size));
                if (request_.uptime && job.times[time] > 0 && (!request_.curve || time == last))
                    worst = std::max(worst, shortfall_of(tally.estimate(down_key, time, job.times[time])));
            }
            return worst;
        };
        finish(campaign, shortfall, budget_.work_left());

        const Tally& tally = campaign.tally();
        for (std::size_t time = 0; time <= last; ++time) {
            const double length = job.times[time];
            const Estimate failed = probability(tally, time);
            set(result_.probability, time, failed);
            if (request_.cost) write_costs(tally, time, length);
            if (request_.causes)
                set_causes(result_, time, tally, time,
                           length > 0 ? tally.estimate(unsettled_key, 0, 1).error : failed.error);
            const double largest = tally.largest({Quantity::rate});
            const Estimate rate = tally.estimate({Quantity::rate}, time, largest > 0 ? largest : kInfinity);
            if (request_.density) {
                set(result_.density, time, rate);
                set(result_.hazard, time, ratio(rate, {1 - failed.value, failed.error}));
            }
            if (!request_.uptime) continue;
            set(result_.uptime.failure_frequency, time, rate);
            set_uptime(result_, time, length, tally.estimate(down_key, time, length),
                       tally.estimate({Quantity::failures}, time, 1));
        }
    }

    /// Puts the stretch off until nearly all histories have forgotten their start, or the work runs out.
    Campaign begin_settled(double work) {
        const WarmUp warm_up = warm_up_of(model_);
        const double cycle = common_cycle(model_.schedules).value_or(kInfinity);
        const bool has_own_rhythm = std::ranges::any_of(model_.components, [](const Component& own) {
            return has_age_limit(own) || own.life.family == Family::fixed;
        });
        Job job;
        job.span = Span::long_run;
        job.stops_at_failure = false;
        // NOLINTNEXTLINE(bugprone-float-loop-counter): a doubling is exact.
        for (double start = warm_up.time;; start *= 2) {
            const bool fits_cycles = cycle > 0 && cycle <= kLongestCycle * start;
            const double half = fits_cycles ? std::ceil(start / cycle) * cycle : start;
            job.times = {start};
            job.controls =
                LongRunStretch{half, fits_cycles && !has_own_rhythm ? 0 : half, warm_up.needs}.controls();
            Campaign pilot = budget_.begin(job);
            budget_.run(
                pilot,
                [](const Tally& tally) { return kSettlingHistories / static_cast<double>(tally.histories); },
                work / 20);
            const Tally& tally = pilot.tally();
            const double each = tally.work / static_cast<double>(tally.histories);
            if (tally.mean(unsettled_key) <= kMostUnsettled / 3 ||
                2 * each > std::min(work / kFewestStretches, pilot.job().most_work) || !(start < 1e250))
                return budget_.begin(job);
        }
    }

    void estimate_long_run(double work) {
        const std::size_t time = request_.times.size() - 1;
        const double floor = budget_.work_left() - work;
        Campaign campaign = begin_settled(work);
        const double length = 2 * campaign.job().controls.front();
        const auto is_unsettled = [](const Tally& tally) {
            return tally.mean(unsettled_key) > kMostUnsettled;
        };
        const auto shortfall = [&](const Tally& tally) {
            if (is_unsettled(tally)) return kSettlingHistories / static_cast<double>(tally.histories);
            return shortfall_of(request_.cost ? cost(tally, kCostParts, time, length)
                                              : tally.estimate(down_key, 0, 1));
        };
        finish(campaign, shortfall, std::max(budget_.work_left() - floor, work / 2));

        const Tally& tally = campaign.tally();
        Estimate down = as_probability(tally.estimate(down_key, 0, 1));
        const Estimate drift = tally.estimate({Quantity::roughness}, 0, 0);
        if (std::abs(drift.value) > 2 * drift.error) down.error += std::abs(drift.value);
        set(result_.probability, time, down);
        if (request_.cost) write_costs(tally, time, length);
        if (request_.uptime)
            set_long_run_uptime(result_.uptime, time, down,
                                tally.estimate({Quantity::failures}, 0, 1 / length));
        if (!request_.cost && shortfall_of(down) > 1) result_.converged = false;
        if (!is_unsettled(tally)) return;
        result_.converged = false;
        result_.probability.error[time] = 1;
        if (request_.cost) result_.cost.rate.error[time] = kInfinity;
        if (request_.uptime)
            set_long_run_uptime(result_.uptime, time, {down.value, 1},
                                {tally.mean({Quantity::failures}), kInfinity});
        result_.warnings.emplace_back(
            "The histories did not reach the long run within the work limit, so its error is unknown.");
    }

    const Model& model_;
    const Request& request_;
    Result& result_;
    Budget budget_;
};

}  // namespace

double estimate_maintained(const System& system, NodeId target, const Request& request, Control& control,
                           Result& result) {
    return MaintainedStudy(system, target, request, control, result).run();
}

std::string answer_maintained(std::string_view rest, Control& control) {
    System system;
    NodeId target = 0;
    rest = from_bytes(rest, system, target);
    return answer_task(rest, maintained_runners(system, target), {}, control);
}

}  // namespace firerel::simulate
