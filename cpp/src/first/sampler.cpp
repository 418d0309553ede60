#include "first/sampler.hpp"

#include <cmath>

#include "first/drawer.hpp"
#include "model/archive.hpp"
#include "simulate/remote.hpp"

namespace firerel::first {
namespace {

using simulate::Quantity;

constexpr std::size_t kStrata = 16;
constexpr double kBatchWorkPerMoment = 30;
constexpr double kGroupsWanted = 100;
constexpr double kLargestBatch = 2000;

class FailureSampler final : public Drawer {
public:
    FailureSampler(const Plant& plant, const Proposal& proposal, std::size_t bytes,
                   std::function<void()> heartbeat)
        : Drawer(plant, bytes, std::move(heartbeat)), proposal_(proposal.times, proposal.values) {
        const double worth_a_moment =
            kBatchWorkPerMoment * plant.moment_work() / plant.draw_work(proposal.times.back());
        batch_ = static_cast<std::size_t>(std::clamp(
            std::min(worth_a_moment, proposal.draws / kGroupsWanted / kStrata), 1.0, kLargestBatch));
    }

private:
    std::uint64_t draw_group() override {
        job_->rate ? draw_rates() : draw_strata();
        return batch_ * (job_->rate ? 1 : kStrata);
    }

    /// Returns the rate of failures then.
    double move_to(double time) {
        moment_.move_to(scene_.time = time);
        spend_on_moment();
        return moment_.top().rate();
    }

    void draw_rates() {
        for (std::size_t index = 0; index < job_->times.size(); ++index) {
            const double time = scene_.end = job_->times[index];
            if (time == 0 || !(move_to(time) > 0)) continue;
            for (std::size_t draw = 0; draw < batch_; ++draw) {
                if (draw_failure().front().time < time)
                    scores_.add(Quantity::rate, index, scene_.weight / static_cast<double>(batch_));
            }
        }
    }

    void draw_strata() {
        if (job_->causes) draw_causes_at_start(kStrata * batch_);
        new_repeats_.assign(job_->times.size(), 0);
        double root = 0;
        for (std::size_t stratum = 0; stratum < kStrata && proposal_.area() > 0; ++stratum) {
            const double share = (static_cast<double>(stratum) + scene_.stream.uniform()) / kStrata;
            const double time = std::min(proposal_.time_for(share * proposal_.area()), job_->times.back());
            const double weight = move_to(time) / (proposal_.at(time) / proposal_.area()) /
                                  static_cast<double>(kStrata * batch_);
            if (!(weight > 0 && weight < kInfinity)) continue;
            const std::size_t index = index_of(time);
            scene_.end = tree_.fails_once ? time : job_->times.back();
            for (std::size_t draw = 0; draw < batch_; ++draw) {
                const std::span<const Replay::Failure> failures = draw_failure();
                if (scene_.weight > 0) score(failures, index, weight * scene_.weight);
            }
            const double before =
                std::exchange(root, std::hypot(root, weight * std::sqrt(static_cast<double>(batch_))));
            scores_.add_from(Quantity::weight, index, root - before);
        }
        double repeats = 0;
        for (std::size_t index = 0; index < new_repeats_.size(); ++index)
            scores_.add(Quantity::failures, index, repeats += new_repeats_[index]);
    }

    /// Draws a failure at the scene's time. Returns all those of its history.
    std::span<const Replay::Failure> draw_failure() {
        drawn_ = {scene_.time, draw_settings()};
        draw_lone_histories(drawn_.last);
        std::span<const Replay::Failure> failures;
        if (!tree_.fails_once && scene_.weight > 0) failures = replay_.failures(scene_.outages, scene_.end);
        spend(0);
        return failures.empty() ? std::span(&drawn_, 1) : failures;
    }

    /// The failure that was drawn counts from the time `index` on, and each later one thins it further.
    void score(std::span<const Replay::Failure> failures, std::size_t index, double weight) {
        const auto [first_time, last] = failures.front();
        if (last == kNone) {
            new_repeats_[index] += weight;
            return;
        }
        const auto causes = job_->causes ? causes_at(first_time) : std::span<const explore::Cause>();
        double share = 0;
        for (std::size_t count = 1; count <= failures.size(); ++count) {
            const std::size_t from = std::max(index, index_of(failures[count - 1].time));
            if (count < failures.size() && failures[count].time <= job_->times[from]) continue;
            const double rise = weight / static_cast<double>(count) - share;
            new_repeats_[from] += share == 0 ? weight - rise : -rise;
            share += rise;
            score_causes(causes, tree_.lone[last], from, rise);
        }
    }

    Profile proposal_;
    std::size_t batch_;
    Replay::Failure drawn_{};
    std::vector<double> new_repeats_;  // By time: what this group adds from then on.
};

simulate::RunnerMaker samplers(const Plant& plant, const Proposal& proposal) {
    return [&plant, &proposal](std::size_t bytes, std::function<void()> heartbeat) {
        return std::make_unique<FailureSampler>(plant, proposal, bytes, std::move(heartbeat));
    };
}

}  // namespace

simulate::Subject failure_subject(const Plant& plant, const Proposal& proposal, const Control& control) {
    simulate::Subject subject{samplers(plant, proposal), {}, plant.work()};
    if (control.scatter()) {
        subject.bytes = simulate::task_header(simulate::Topic::first_failures) + plant_bytes(plant) +
                        to_bytes(proposal.times, proposal.values, proposal.draws);
    }
    return subject;
}

std::string answer_first_failures(std::string_view rest, Control& control) {
    const std::unique_ptr<Plant> plant = read_plant(rest, control);
    Proposal proposal;
    rest = from_bytes(rest, proposal.times, proposal.values, proposal.draws);
    return simulate::answer_task(rest, samplers(*plant, proposal), {}, control);
}

}  // namespace firerel::first
