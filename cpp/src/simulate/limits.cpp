// Estimates that need unlimited time: the MTTF, whether the system ever fails, and the long run.
#include <cmath>

#include "model/infinity.hpp"
#include "simulate/answers.hpp"
#include "simulate/study.hpp"

namespace firerel::simulate {
namespace {

const Key undecided_key{Quantity::undecided};
const Key duration_key{Quantity::duration};

std::vector<std::size_t> endless_positions(const Request& request) {
    std::vector<std::size_t> positions;
    for (std::size_t position = 0; position < request.times.size(); ++position) {
        if (std::isinf(request.times[position])) positions.push_back(position);
    }
    return positions;
}

/// A history that was cut off could have scored anything up to 1.
Estimate with_undecided(const Tally& tally, const Key& key) {
    const Estimate estimate = tally.estimate(key, 0, 1);
    const Estimate undecided = tally.estimate(undecided_key, 0, 0);
    return as_probability({estimate.value, estimate.error + undecided.value + undecided.error});
}

double states_shortfall(const Study& study, const Tally& tally) {
    double worst = 0;
    for (const auto& entry : tally.series) {
        if (entry.first.quantity == Quantity::state)
            worst = std::max(worst, study.shortfall(tally.estimate(entry.first, 0, 1).error, 1));
    }
    return worst;
}

void write_long_run_uptime(const Tally& tally, Estimate down, std::size_t position, Uptime& uptime) {
    const Estimate up{1 - down.value, down.error};
    const Estimate frequency = tally.estimate({Quantity::rate}, 0, 0);
    set_long_run_uptime(uptime, position, down, frequency);
    if (frequency.value > 0) return;
    // No failure in the long run: the sums end with the start-up, but for the time in the final condition.
    const Estimate failures = tally.estimate({Quantity::failures}, 0, 1);
    const Estimate early_down = tally.estimate({Quantity::down_time}, 0, 0);
    const Estimate early = tally.estimate(duration_key, 0, 0);
    const Estimate early_up{early.value - early_down.value, early.error + early_down.error};
    const Estimate endless{kInfinity, failures.value > 0 ? 0 : kInfinity};
    set(uptime.failure_frequency, position,
        tally.estimate({Quantity::rate}, 0, early.value > 0 ? 1 / early.value : 0));
    set(uptime.expected_failures, position, failures);
    set(uptime.mean_up_time, position, up.value > 0 ? endless : ratio(early_up, failures));
    set(uptime.mean_down_time, position, down.value > 0 ? endless : ratio(early_down, failures));
}

}  // namespace

void estimate_first_failure(Study& study, double work, Result& result) {
    const Request& request = study.request();
    const Prospects& prospects = study.prospects();
    const auto positions =
        request.measure == Measure::unreliability ? endless_positions(request) : std::vector<std::size_t>{};
    const bool is_known = prospects.surely_fails || prospects.never_fails;
    const bool is_infinite = prospects.may_last || prospects.never_fails;
    Job job;
    job.span = Span::first_failure;
    job.surely_fails = prospects.surely_fails;
    job.causes = request.causes && !positions.empty() && !prospects.never_fails;
    job.states = request.state_probabilities && !positions.empty();
    const bool needs_probability = !positions.empty() && !is_known;
    const bool needs_mttf = request.mttf && !is_infinite;
    const double floor = study.work_left() - work;
    if (needs_mttf && positions.empty() && estimate_mean_time(study, work, result)) return;
    work = std::max(study.work_left() - floor, 0.0);

    Campaign campaign = study.begin(job);
    const auto shortfall = [&](const Tally& tally) {
        const bool cut_off = tally.largest(undecided_key) > 0;
        double worst = states_shortfall(study, tally);
        const auto judge = [&](Estimate estimate) {
            worst = std::max(worst, study.shortfall(estimate.error, estimate.value));
        };
        if (needs_mttf && !cut_off) judge(tally.estimate(duration_key, 0, 0));
        if (needs_probability) judge(with_undecided(tally, probability_key));
        if (job.causes && cut_off) worst = kInfinity;
        if (job.causes) judge({tally.mean(probability_key), largest_cause_error(tally, 0)});
        return worst;
    };
    if ((needs_probability || needs_mttf || job.causes || job.states) &&
        !study.finish(campaign, shortfall, work))
        result.converged = false;

    const Tally& tally = campaign.tally();
    if (request.mttf) is_infinite ? set(result.mttf, 0, {kInfinity, 0}) : set_mean_time(result, tally);
    for (const std::size_t position : positions) {
        set(result.probability, position,
            is_known ? Estimate{prospects.surely_fails ? 1.0 : 0.0, 0}
                     : with_undecided(tally, probability_key));
        if (request.density) set(result.hazard, position, {0, kInfinity});
        if (job.causes) {
            const Estimate undecided = tally.estimate(undecided_key, 0, 1);
            set_causes(result, position, tally, 0, 0);
            for_each_share(result, [&](Series& series) {
                double& error = series.error[position];
                if (undecided.value > 0 || error == 0)
                    error = std::min(error + undecided.value + undecided.error, 1.0);
            });
        }
        if (job.states) {
            double placed = 0;
            for (const auto& entry : tally.series)
                placed += entry.first.quantity == Quantity::state ? tally.mean(entry.first) : 0;
            set_states(result, position, tally, 0, std::max(1 - placed, 0.0));
            if (1 - placed > request.rtol) result.converged = false;
        }
    }
}

void estimate_long_run(Study& study, double work, Result& result) {
    const Request& request = study.request();
    Job job;
    job.span = Span::long_run;
    job.stops_at_failure = false;
    job.states = request.state_probabilities;
    Campaign campaign = study.begin(job);
    const double before = study.work_left();
    study.scout(campaign, work);
    const bool impossible = campaign.tally().largest(probability_key) == 0 && study.prospects().never_fails;
    const double start_up = campaign.tally().mean(duration_key);
    if (!impossible && campaign.tally().mean(probability_key) < kRare && start_up > 0) {
        auto branching =
            study.for_rare(job, {3 * start_up, Aim::long_run}, campaign.tally(), probability_key, work);
        if (branching) campaign = std::move(*branching);
    }
    const auto down = [&](const Tally& tally) {
        return impossible ? Estimate{} : with_undecided(tally, probability_key);
    };
    const auto shortfall = [&](const Tally& tally) {
        return std::max(study.shortfall(down(tally).error, down(tally).value),
                        states_shortfall(study, tally));
    };
    if (!study.finish(campaign, shortfall, work - (before - study.work_left()))) result.converged = false;

    const Tally& tally = campaign.tally();
    if (tally.largest(undecided_key) > 0 && !impossible) {
        result.warnings.emplace_back(
            "Some histories did not reach the long run within the work limit. The error allows for any "
            "outcome "
            "of theirs.");
    }
    for (const std::size_t position : endless_positions(request)) {
        set(result.probability, position, down(tally));
        if (request.uptime) write_long_run_uptime(tally, down(tally), position, result.uptime);
        if (job.states) set_states(result, position, tally, 0, tally.mean(undecided_key));
    }
}

}  // namespace firerel::simulate
