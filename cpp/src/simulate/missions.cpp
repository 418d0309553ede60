// Estimates at finite times. One campaign of plain histories serves the times whose probability is not small.
// The others get branching campaigns, each aimed at one time or at a few that are alike.
#include <cmath>

#include "model/infinity.hpp"
#include "simulate/answers.hpp"
#include "simulate/study.hpp"

namespace firerel::simulate {
namespace {

constexpr double kAlikeTimes = 0.8;  // A campaign also serves the times down to this share of its own.
/// Up to this unreliability, branching may still beat plain histories. One campaign serves all such times.
constexpr double kUncommon = 0.6;
constexpr double kWorthPilots = 1.5e8;
constexpr double kSideShare = 0.15;  // Of the work, for the numbers that are not held to rtol.
constexpr std::size_t kMostSideCampaigns = 8;

const Key rate_key{Quantity::rate};
const Key failures_key{Quantity::failures};

class Missions {
public:
    Missions(Study& study, Result& result)
        : study_(study), request_(study.request()), result_(result), plain_(study.begin(whole_job())) {}

    void run(double work) {
        const double floor = study_.work_left() - work;
        const auto left = [&] { return std::max(study_.work_left() - floor, 0.0); };
        study_.scout(plain_, work);
        impossible_ = plain_.tally().largest(probability_key) == 0 && study_.prospects().never_fails;
        std::vector<Campaign> rare = plan_rare(work);
        std::vector<double> common;
        for (const double time : times()) {
            if (serving(rare, time) == nullptr) common.push_back(time);
        }

        const bool has_sides = !rare.empty() && (plain_.job().rate || request_.uptime);
        const double reserve = has_sides ? kSideShare * left() : 0;
        if (has_sides || !common.empty() || request_.state_probabilities) {
            finish(plain_, common, (left() - reserve) / static_cast<double>(rare.size() + 1));
        }
        for (std::size_t index = 0; index < rare.size(); ++index) {
            const double share = std::max(left() - reserve, 0.0) / static_cast<double>(rare.size() - index);
            finish(rare[index], rare[index].job().times, share);
        }
        for (std::size_t position = 0; position < request_.times.size(); ++position) {
            if (std::isinf(request_.times[position])) continue;
            const Campaign* campaign = serving(rare, request_.times[position]);
            write_probability(campaign != nullptr ? *campaign : plain_, position);
            write_sides(plain_, position);
        }
        if (has_sides) run_sides(rare, left());
        for (std::size_t position = 0; position < request_.times.size() && request_.density; ++position) {
            if (std::isinf(request_.times[position])) continue;
            const Estimate survival{1 - result_.probability.value[position],
                                    result_.probability.error[position]};
            set(result_.hazard, position,
                ratio({result_.density.value[position], result_.density.error[position]}, survival));
        }
    }

private:
    const std::vector<double>& times() const { return plain_.job().times; }

    Job whole_job() const {
        Job job;
        job.times = request_.times;
        std::erase(job.times, kInfinity);
        std::ranges::sort(job.times);
        job.times.erase(std::unique(job.times.begin(), job.times.end()), job.times.end());
        job.stops_at_failure = request_.measure == Measure::unreliability;
        job.causes = request_.causes;
        job.rate = request_.density || request_.uptime;
        job.uptime = request_.uptime;
        job.states = request_.state_probabilities;
        return job;
    }

    Job job_for(std::vector<double> own_times) const {
        Job job;
        job.times = std::move(own_times);
        job.stops_at_failure = plain_.job().stops_at_failure;
        return job;
    }

    static std::size_t index_of(const Campaign& campaign, double time) {
        return std::ranges::lower_bound(campaign.job().times, time) - campaign.job().times.begin();
    }

    static const Campaign* serving(const std::vector<Campaign>& campaigns, double time) {
        const auto found = std::ranges::find_if(campaigns, [&](const Campaign& campaign) {
            return std::ranges::binary_search(campaign.job().times, time);
        });
        return found == campaigns.end() ? nullptr : &*found;
    }

    bool is_exact(double time) const { return impossible_ || (time == 0 && study_.traits().coins == 0); }

    bool has_exact_probability(double time) const {
        return is_exact(time) || (time == 0 && study_.prospects().works_at_first);
    }

    /// Whether plain histories would take long over a time whose probability is not small.
    bool is_worth_pilots(double time, double work) const {
        const Tally& tally = plain_.tally();
        const Estimate rough = tally.estimate(probability_key, index_of(plain_, time), 1);
        return std::min(tally.work * study_.shortfall(rough.error, rough.value), work) > kWorthPilots;
    }

    std::vector<Campaign> plan_rare(double work) {
        const bool absorbs = plain_.job().stops_at_failure;
        std::vector<double> small, uncommon;
        for (std::size_t index = 0; index < times().size(); ++index) {
            const double rough = plain_.tally().mean(probability_key, index);
            if (rough >= (absorbs ? kUncommon : kRare)) {
                if (request_.curve) return {};
            } else if (!has_exact_probability(times()[index])) {
                (rough < kRare || request_.curve ? small : uncommon).push_back(times()[index]);
            }
        }
        std::vector<std::vector<double>> groups;
        // Rates and states come from the plain histories, which then serve these times too.
        if (!uncommon.empty() && !plain_.job().rate && !plain_.job().states &&
            is_worth_pilots(uncommon.front(), work))
            groups.push_back(uncommon);
        while (!small.empty()) {
            const double earliest = request_.curve ? 0 : absorbs ? kAlikeTimes * small.back() : small.back();
            const auto first = std::ranges::lower_bound(small, earliest);
            groups.emplace_back(first, small.end());
            small.erase(first, small.end());
        }
        std::vector<Campaign> campaigns;
        for (std::vector<double>& group : groups) {
            Job job = job_for(std::move(group));
            job.causes = request_.causes;
            const Brief brief{horizon_of(job), absorbs || job.times.size() > 1 ? Aim::any_time : Aim::at_end};
            auto campaign = study_.for_rare(job, brief, plain_.tally(), probability_key,
                                            work / static_cast<double>(groups.size()));
            if (campaign) campaigns.push_back(std::move(*campaign));
        }
        return campaigns;
    }

    /// A guide needs a mission of some length, even for time 0.
    static double horizon_of(const Job& job) { return std::max(job.times.back(), 1e-100); }

    /// The error of a probability that is 0 so far. Branches can only lower what the plain histories allow,
    /// and only where they have reached a failure at a later time.
    double unseen_error(const Campaign& campaign, const Tally& tally, std::size_t time) const {
        if (has_exact_probability(campaign.job().times[time])) return 0;
        const double score = !campaign.job().guide             ? 0
                             : campaign.job().stops_at_failure ? tally.largest_from(probability_key, time)
                                                               : tally.largest(probability_key);
        return tally.estimate({Quantity::undecided}, 0, score > 0 ? std::min(score, 1.0) : 1).error;
    }

    Estimate probability(const Campaign& campaign, const Tally& tally, std::size_t time) const {
        const Estimate estimate = tally.estimate(probability_key, time, 0);
        if (estimate.value == 0) return {0, unseen_error(campaign, tally, time)};
        return {estimate.value, is_exact(campaign.job().times[time]) ? 0 : estimate.error};
    }

    /// Runs until the probabilities and causes at these times meet rtol.
    void finish(Campaign& campaign, const std::vector<double>& goals, double work) {
        const auto shortfall = [&](const Tally& tally) {
            double worst = 0;
            double largest = 0;
            for (const double time : goals) {
                if (request_.curve)
                    largest = std::max(largest, tally.mean(probability_key, index_of(campaign, time)));
            }
            for (const double goal : goals) {
                const std::size_t time = index_of(campaign, goal);
                const Estimate total = probability(campaign, tally, time);
                const double error =
                    std::max(total.error, request_.causes ? largest_cause_error(tally, time) : 0);
                worst = std::max(worst, study_.shortfall(error, std::max(largest, total.value)));
            }
            // Some state is always too rare to be held to its own size.
            for (const auto& entry : tally.series) {
                for (std::size_t time = 0;
                     time < entry.second.size() && entry.first.quantity == Quantity::state; ++time)
                    worst = std::max(worst, study_.shortfall(tally.estimate(entry.first, time, 1).error, 1));
            }
            return worst;
        };
        if (!study_.finish(campaign, shortfall, work)) result_.converged = false;
    }

    void write_probability(const Campaign& campaign, std::size_t position) {
        const Tally& tally = campaign.tally();
        const std::size_t time = index_of(campaign, request_.times[position]);
        set(result_.probability, position, as_probability(probability(campaign, tally, time)));
        if (request_.causes) set_causes(result_, position, tally, time, unseen_error(campaign, tally, time));
        if (request_.state_probabilities)
            set_states(result_, position, plain_.tally(), index_of(plain_, request_.times[position]), 0);
    }

    void write_sides(const Campaign& campaign, std::size_t position) {
        const Tally& tally = campaign.tally();
        const double length = request_.times[position];
        const std::size_t time = index_of(campaign, length);
        const auto estimate = [&](const Key& key, double unseen) {
            const double largest = tally.largest(key);
            const Estimate found =
                tally.estimate(key, time, campaign.job().guide && largest > 0 ? largest : unseen);
            return is_exact(length) ? Estimate{found.value, 0} : found;
        };
        if (campaign.job().rate) {
            const double largest = tally.largest(rate_key);
            set(request_.density ? result_.density : result_.uptime.failure_frequency, position,
                estimate(rate_key, largest > 0 ? largest : kInfinity));
        }
        if (!campaign.job().uptime) return;
        set_uptime(result_, position, length, estimate({Quantity::down_time}, length),
                   estimate(failures_key, 1));
    }

    /// Where failure is rare, the rates and the sums over the mission need branching campaigns of their own.
    void run_sides(const std::vector<Campaign>& rare, double work) {
        std::vector<std::pair<Job, Aim>> jobs;
        const bool apart = !request_.curve && rare.size() <= kMostSideCampaigns;
        std::vector<double> together;
        for (const Campaign& campaign : rare) {
            const std::vector<double>& own = campaign.job().times;
            together.insert(together.begin(), own.begin(), own.end());
            if (!apart && &campaign != &rare.back()) continue;
            jobs.emplace_back(job_for(together), together.size() == 1 ? Aim::at_end : Aim::any_time)
                .first.rate = true;
            if (request_.uptime) jobs.emplace_back(job_for(together), Aim::any_time).first.uptime = true;
            together.clear();
        }
        for (auto& [job, aim] : jobs) {
            const double share = work / static_cast<double>(jobs.size());
            const Key& key = job.rate ? rate_key : failures_key;
            const Brief brief{horizon_of(job), aim, 1, job.rate ? job.times.back() / 8 : 0};
            std::optional<Campaign> campaign = study_.for_rare(job, brief, plain_.tally(), key, share);
            if (!campaign) continue;
            const auto shortfall = [&, last = job.times.size() - 1](const Tally& tally) {
                const Estimate estimate = tally.estimate(key, last, 1);
                return study_.shortfall(estimate.error, estimate.value);
            };
            study_.run(*campaign, shortfall, share);
            for (std::size_t position = 0; position < request_.times.size(); ++position) {
                if (std::ranges::binary_search(job.times, request_.times[position]))
                    write_sides(*campaign, position);
            }
        }
    }

    Study& study_;
    const Request& request_;
    Result& result_;
    Campaign plain_;
    bool impossible_ = false;
};

}  // namespace

void estimate_missions(Study& study, double work, Result& result) { Missions(study, result).run(work); }

}  // namespace firerel::simulate
