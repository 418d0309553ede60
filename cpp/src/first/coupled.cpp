#include "first/coupled.hpp"

#include <cmath>
#include <map>

#include "first/answer.hpp"
#include "plan/simplify.hpp"

namespace firerel::first {
namespace {

using simulate::Estimate;
using simulate::Quantity;
using simulate::Tally;

constexpr double kTrialGroups = 4;
constexpr double kTrialPoolWork = 1e5;
constexpr double kSecondTrialPoolWork = 2e6;  // For a part that has a hand in every failure.
constexpr std::size_t kMostQuarries = 24;
constexpr double kMostThinning = 16;
constexpr double kTieOfTheUnmet = 2;  // The weight allowed for what a pool has never met.
constexpr double kCoupledGroups = 80;
constexpr double kWorkOfAPooledFailure = 1500;  // For a relative variance of 1.
constexpr double kLeastShare = 0.003;
constexpr double kFewestHistories = 100;
constexpr double kMostPoolWork = 1e7;  // In one group.
constexpr double kBytesPerPoolWork = 3;
constexpr double kGroupsToJudgePools = 8;
constexpr double kMostUnmet = 0.3;  // Of rtol.
constexpr double kPoolGrowth = 4;

const simulate::Key firsts_key{Quantity::failures};

double unmet_error(const Tally& tally, std::size_t time) {
    return kTieOfTheUnmet * tally.mean({Quantity::undecided}, time);
}

}  // namespace

Coupled::Coupled(const Plant& plant, Eras eras, const Request& request, Control& control)
    : plant_(&plant),
      pooling_{std::move(eras), {}},
      shares_(pooling_.eras.size() * plant.tree().parts.size()) {
    const std::vector<CoupledPart>& parts = plant.tree().parts;
    const auto simulation = [&](std::size_t place, std::vector<Quarry> quarries) {
        return std::make_unique<PartSimulation>(parts[place % parts.size()], Tuning{std::move(quarries)},
                                                pooling_.eras[place / parts.size()].back(), request, control);
    };
    for (std::size_t place = 0; place < shares_.size(); ++place)
        pooling_.parts.push_back(simulation(place, {Quarry{}}));
    std::vector<std::vector<Quarry>> quarries = run_trial(request, 0, control);
    for (std::size_t place = 0; place < shares_.size(); ++place) {
        if (parts[place % parts.size()].outputs.size() > 1)
            pooling_.parts[place] = simulation(place, std::move(quarries[place]));
    }
    run_trial(request, kSecondTrialPoolWork, control);
}

std::vector<std::vector<Quarry>> Coupled::run_trial(const Request& request, double pool_work,
                                                    Control& control) {
    Request own = request;
    own.seed =
        ~request.seed + (pool_work > 0 ? 1 : 0);  // A trial must not share its draws with the estimate.
    simulate::Budget budget(coupled_subject(*plant_, pooling_, control), own, control);
    GroupSizes sizes;
    for (std::size_t part = 0; part < shares_.size(); ++part) {
        const double work = std::max(kTrialPoolWork, pool_work * shares_[part]);
        sizes.histories.push_back(std::max(std::ceil(work / pooling_.parts[part]->tuning.history_work), 4.0));
    }
    simulate::Job job;
    job.times = request.times;
    job.controls = sizes.controls();
    simulate::Campaign campaign = budget.begin(job);
    budget.run(
        campaign, [](const Tally& tally) { return tally.histories < kTrialGroups ? 2.0 : 0.0; }, kInfinity);

    const Tally& tally = campaign.tally();
    const std::size_t last = request.times.size() - 1;
    failures_.clear();
    has_met_failures_ = true;
    tie_variance_ = repeat_variance_ = 0;
    std::map<std::vector<std::uint32_t>, double> needs;  // The largest share at any time.
    for (std::size_t time = 0; time <= last; ++time) {
        const std::size_t judged = request.curve ? last : time;
        const double total = failures_.emplace_back(plant_->at_start() + tally.mean(firsts_key, judged));
        if (request.times[judged] == 0) continue;
        has_met_failures_ = has_met_failures_ && total > 0;
        if (!(total > 0) || judged != time) continue;
        tie_variance_ = std::max(tie_variance_, tally.mean({Quantity::weight}, time) / total);
        repeat_variance_ = std::max(repeat_variance_, tally.mean({Quantity::residual}, time) / total);
        for (const auto& [key, moments] : tally.series) {
            if (key.quantity == Quantity::cause)
                needs[key.which] = std::max(needs[key.which], tally.mean(key, time) / total);
        }
    }
    std::vector<std::vector<Quarry>> quarries(shares_.size());
    std::ranges::fill(shares_, kLeastShare);
    for (const auto& [key, share] : needs) {
        shares_[key[0]] = std::min(shares_[key[0]] + share, 1.0);
        if (share > 0) quarries[key[0]].push_back({key[1] | Label{key[2]} << 32, share});
    }
    for (std::vector<Quarry>& list : quarries) {
        std::ranges::stable_sort(list, std::greater{}, &Quarry::share);
        list.resize(std::min(list.size(), kMostQuarries));
        double sum = 0;
        for (const Quarry& quarry : list) sum += quarry.share;
        for (Quarry& quarry : list) quarry.share /= sum;
        if (list.empty()) list.emplace_back();
    }
    return quarries;
}

/// Each source of variance gets work in proportion to the root of its variance times its cost, as Neyman has
/// it.
GroupSizes Coupled::sizes_for(const Request& request, double budget) const {
    const double history_work = plant_->draw_work(request.times.back());
    const double tie_work = 100 + 6 * static_cast<double>(plant_->tree().model.components.size());
    const double history_variance = 0.005 + repeat_variance_ + (request.causes ? 0.1 + tie_variance_ : 0);
    GroupSizes sizes;
    sizes.thinning =
        std::clamp(std::sqrt(tie_variance_ / history_variance * history_work / tie_work), 1.0, kMostThinning);
    const double draw_work = tie_work + history_work / sizes.thinning;
    const double of_draws = std::sqrt((tie_variance_ + sizes.thinning * history_variance) * draw_work);
    const double of_pools =
        std::accumulate(shares_.begin(), shares_.end(), 0.0) * std::sqrt(kWorkOfAPooledFailure);
    const double root = of_draws + of_pools;
    const double needed = std::min(std::pow(2 * root / request.rtol, 2), budget);
    const double work_per_root = std::min(needed / kCoupledGroups / root, kMostPoolWork / of_pools);
    for (std::size_t part = 0; part < shares_.size(); ++part) {
        const double each = pooling_.parts[part]->tuning.history_work;
        const double work = work_per_root * shares_[part] * std::sqrt(kWorkOfAPooledFailure);
        sizes.histories.push_back(
            std::ceil(std::max(work, std::min(kFewestHistories * each, kTrialPoolWork)) / each));
    }
    const double draws = std::max(work_per_root * of_draws / draw_work, 32 * sizes.thinning);
    for (const double total : failures_) sizes.draws.push_back(total > 0 ? draws / total : 0);
    return sizes;
}

double Coupled::pool_work(const GroupSizes& sizes) const {
    double work = 0;
    for (std::size_t part = 0; part < shares_.size(); ++part)
        work += sizes.histories[part] * pooling_.parts[part]->tuning.history_work;
    return work;
}

bool Coupled::has_met_enough(const Tally& tally, const Request& request) const {
    const std::size_t last = request.times.size() - 1;
    for (std::size_t time = 0; time <= last; ++time) {
        const double total = plant_->at_start() + tally.mean(firsts_key, request.curve ? last : time);
        if (unmet_error(tally, time) > kMostUnmet * request.rtol * total) return false;
    }
    return true;
}

/// More groups do not lower the error of what the pools have never met. Larger pools do.
simulate::Campaign Coupled::begin_with_enough(GroupSizes& sizes, bool may_grow, simulate::Budget& budget,
                                              Control& control) const {
    const Request& request = budget.request();
    simulate::Job job;
    job.times = request.times;
    job.causes = request.causes;
    for (;;) {
        const double work = pool_work(sizes);
        control.demand(kBytesPerPoolWork * work * control.threads(), "The coupled parts' histories");
        job.controls = sizes.controls();
        simulate::Campaign campaign = budget.begin(job);
        if (!may_grow || kPoolGrowth * work > std::min(kMostPoolWork, budget.work_left() / kCoupledGroups))
            return campaign;
        budget.run(
            campaign,
            [](const Tally& tally) { return kGroupsToJudgePools / static_cast<double>(tally.histories); },
            budget.work_left());
        if (has_met_enough(campaign.tally(), request)) return campaign;
        for (double& histories : sizes.histories) histories *= kPoolGrowth;
    }
}

simulate::Sampled Coupled::estimate(const Request& request, simulate::Slack slack, Control& control) const {
    simulate::Budget budget(coupled_subject(*plant_, pooling_, control), request, control);
    GroupSizes sizes = sizes_for(request, budget.budget());
    simulate::Campaign campaign = begin_with_enough(sizes, slack.factor <= 1, budget, control);

    const double at_start = plant_->at_start();
    // What the pools have missed by a curve's early point is within their error at a point that they serve.
    const std::size_t served = request.curve ? first_served(plant_->tree(), request.times) : 0;
    const auto least_error = [&](const Tally& tally, Quantity quantity, std::size_t time) {
        return time < served ? tally.estimate({quantity}, served, 0).error : 0;
    };
    // A repeat or a tie that no draw has shown.
    const auto unseen_draws = [&](const Tally& tally, std::size_t time) {
        return simulate::kUnseenCount * sizes.thinning /
               (sizes.draws[time] * static_cast<double>(tally.histories));
    };
    const Reader read = [&](const Tally& tally, std::size_t time) {
        const double of_start = request.causes ? at_start / static_cast<double>(tally.samples) : 0;
        if (request.times[time] == 0)
            return Reading{{at_start, 0}, 1e-14 * at_start, simulate::kUnseenCount * of_start};
        const Estimate firsts = tally.estimate(firsts_key, time, 0);
        const double unseen = std::max(unseen_draws(tally, time) + simulate::kUnseenCount * of_start,
                                       least_error(tally, Quantity::failures, time));
        // The wider cells' error is four times that of the narrower, so the difference is three times.
        return Reading{{at_start + firsts.value, std::max(firsts.error, unseen)},
                       std::abs(tally.mean({Quantity::roughness}, time)) / 2 + unmet_error(tally, time),
                       unseen};
    };
    simulate::Sampled sampled = sample_by_time(budget, campaign, read, slack, budget.work_left());
    Result& result = sampled.result;
    for (std::size_t time = 0; time < request.times.size() && request.density; ++time) {
        const Tally& tally = campaign.tally();
        const Estimate rate = tally.estimate({Quantity::rate}, time, kInfinity);
        result.density.value.push_back(std::max(rate.value, 0.0));
        const Cells& cells = pooling_.eras.back();
        const auto at = std::ranges::lower_bound(cells, request.times[time]);
        // At time 0 only the cell after it tells, so the density may be anything down to 0.
        result.density.error.push_back(at == cells.begin()
                                           ? rate.error + rate.value
                                           : std::max({rate.error, least_error(tally, Quantity::rate, time),
                                                       unseen_draws(tally, time) / (at[1] - at[-1])}));
    }
    if (request.density) add_hazard(result);
    result.notes.push_back("Integrated the failure frequency with simulated histories of " +
                           plan::counted(plant_->tree().parts.size(), "coupled part") + ", and drew " +
                           std::to_string(result.histories) +
                           " failures to find the share that are the first.");
    return sampled;
}

}  // namespace firerel::first
