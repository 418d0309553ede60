#include "simulate/maintained_runner.hpp"

#include "explore/causes.hpp"
#include "firerel/error.hpp"
#include "firerel/solve.hpp"
#include "model/calendar.hpp"
#include "model/infinity.hpp"
#include "simulate/draws.hpp"
#include "simulate/scores.hpp"

namespace firerel::simulate {
namespace {

using explore::failed;

constexpr std::size_t kLawsOfAComponent = 3;

/// The components' laws, and then the schedules' periods.
std::vector<Sampler> samplers_of(const Model& model) {
    static const Law never;
    Sampler::Powers powers;
    std::vector<Sampler> samplers;
    for (const Component& component : model.components) {
        for (const Law* law : {&component.life, component.repair ? &*component.repair : &never,
                               component.defect ? &*component.defect : &never})
            samplers.emplace_back(*law, powers);
    }
    for (const Schedule& schedule : model.schedules) samplers.emplace_back(schedule.every, powers);
    return samplers;
}

class MaintainedRunner final : public BlockRunner, private explore::Coin {
public:
    MaintainedRunner(const System& system, NodeId target, std::function<void()> heartbeat)
        : model_(system.model),
          target_(target),
          semantics_(system, true),
          samplers_(samplers_of(model_)),
          draws_(samplers_),
          heartbeat_(std::move(heartbeat)),
          courses_(model_.components.size()),
          turns_(model_.schedules.size()) {}

    Tally run(const Job& job, Block block) override {
        job_ = &job;
        stream_ = Stream(job.seed, job.campaign, block.number);
        draws_.clear();
        scores_.begin_block(job);
        work_ = next_heartbeat_ = 0;
        Tally tally;
        for (; tally.histories < block.histories; ++tally.histories) {
            begin_history();
            job.span == Span::mission    ? follow_mission()
            : job.span == Span::long_run ? follow_long_run()
                                         : follow_to_failure();
            scores_.end_history();
        }
        scores_.end_block(tally);
        tally.samples = tally.histories;
        tally.work = static_cast<double>(work_);
        return tally;
    }

private:
    /// A component's clocks, by their own readings.
    struct Course {
        std::size_t sampler = 0;
        double reading = 0, length = kInfinity;
        double age = 0;
        double exposure = 0;  // The sum of all its ages.
    };
    /// A schedule's next action.
    struct Turn {
        double time, count;
    };
    struct Sums {
        double down = 0, failures = 0;
        std::array<double, kCostParts> costs{};

        double& cost(CostPart part) { return costs.at(static_cast<std::size_t>(part)); }
    };

    bool toss(double probability) override { return stream_.uniform() < probability; }

    void spend(std::uint64_t work) {
        work_ += work;
        if (work_ < next_heartbeat_) return;
        next_heartbeat_ = work_ + kWorkPerHeartbeat;
        heartbeat_();
        if (job_->span != Span::first_failure &&
            static_cast<double>(work_ - history_start_) > 2 * job_->most_work)
            throw LimitError("One history of this mission has too many events to simulate.",
                             Remedy::more_effort);
    }

    double draw(std::size_t sampler) {
        work_ += samplers_[sampler].draw_cost();
        return draws_.next(sampler, stream_);
    }

    void begin_clock(NodeId node) {
        const Component& component = model_.components[node];
        const Law* law = semantics_.running_law(state_, node);
        Course& course = courses_[node];
        course.sampler = kLawsOfAComponent * node + (law == &component.life ? 0
                                                     : failed(state_[node]) ? 1
                                                                            : 2);
        course.reading = 0;
        course.length = law == nullptr ? kInfinity : draw(course.sampler);
    }

    void begin_history() {
        history_start_ = work_;
        time_ = clocks_time_ = 0;
        sums_ = {};
        last_ = kNone;
        semantics_.start(state_, *this);
        for (NodeId node = 0; node < courses_.size(); ++node) {
            courses_[node] = {};
            begin_clock(node);
        }
        for (std::size_t index = 0; index < turns_.size(); ++index) {
            const std::optional<double>& first = model_.schedules[index].first;
            turns_[index] = {first ? *first : draw(period_sampler(index)), 0};
        }
        was_failed_ = failed(state_[target_]);
        spend(20 + 4 * state_.size());
        take_stock();
    }

    std::size_t period_sampler(std::size_t schedule) const {
        return kLawsOfAComponent * courses_.size() + schedule;
    }
    bool ages(NodeId node) const { return !explore::revealed(state_[node]); }
    double wait_for_age(const explore::Clock& clock) const {
        return ages(clock.component)
                   ? (model_.components[clock.component].replace_at - courses_[clock.component].age) /
                         clock.speed
                   : kInfinity;
    }

    /// After a step: its bill, and what comes next.
    void take_stock() {
        sums_.cost(CostPart::repairs) += semantics_.bill().repairs;
        sums_.cost(CostPart::replacements) += semantics_.bill().replacements;
        if (!std::exchange(was_failed_, failed(state_[target_])) && was_failed_) ++sums_.failures;
        spend(30 + 6 * courses_.size() + 2 * semantics_.work());
        semantics_.running(state_, clocks_);
        next_end_ = next_age_limit_ = kInfinity;
        for (const explore::Clock& clock : clocks_) {
            const Course& course = courses_[clock.component];
            const double end = time_ + (course.length - course.reading) / clock.speed;
            if (end < next_end_) std::tie(next_end_, ending_) = std::pair(end, clock.component);
            next_age_limit_ = std::min(next_age_limit_, time_ + wait_for_age(clock));
        }
        is_all_sound_ =
            std::ranges::none_of(std::span(state_).first(courses_.size()),
                                 [](explore::Cell cell) { return failed(cell) || cell == explore::kWorn; });
    }

    void pass_until(double time) {
        if (time > time_ && was_failed_) sums_.down += time - time_;
        time_ = std::max(time, time_);
    }

    /// The clocks are brought up to date only when they are needed.
    void wind_clocks() {
        const double passed = time_ - std::exchange(clocks_time_, time_);
        for (const auto [node, speed] : clocks_) {
            Course& course = courses_[node];
            course.reading += speed * passed;
            if (!ages(node)) continue;
            course.age += speed * passed;
            course.exposure += speed * passed;
        }
    }

    void finish_step() {
        for (const NodeId node : semantics_.renewals()) courses_[node].age = 0;
        for (const NodeId node : semantics_.changed()) begin_clock(node);
        take_stock();
    }

    void carry_out_actions() {
        due_.clear();
        aged_.clear();
        bool replaces = next_age_limit_ <= just_after(time_);
        for (std::uint32_t index = 0; index < turns_.size(); ++index) {
            const Schedule& schedule = model_.schedules[index];
            Turn& turn = turns_[index];
            if (just_before(turn.time) > time_) continue;
            due_.push_back(index);
            replaces = replaces || schedule.action == Action::replace;
            sums_.cost(schedule.action == Action::replace ? CostPart::replacements : CostPart::inspections) +=
                schedule.cost;
            turn.time = is_dated(schedule) ? schedule.first.value_or(schedule.every.parameters[0]) +
                                                 ++turn.count * schedule.every.parameters[0]
                                           : time_ + draw(period_sampler(index));
        }
        spend(10 + 4 * turns_.size());
        if (is_all_sound_ && !replaces) return;
        wind_clocks();
        for (const explore::Clock& clock : clocks_) {
            if (time_ + wait_for_age(clock) <= just_after(just_after(time_)))
                aged_.push_back(clock.component);
        }
        semantics_.act(state_, due_, aged_, *this);
        last_ = kNone;
        finish_step();
    }

    /// Takes the next step, and returns true, if that comes by the time. Else it goes there.
    bool step_by(double time) {
        double next_action = next_age_limit_;
        for (const Turn& turn : turns_) next_action = std::min(next_action, turn.time);
        if (next_end_ <= std::min(next_action, time) && next_end_ < kInfinity) {
            pass_until(next_end_);
            wind_clocks();
            semantics_.finish(state_, last_ = ending_, *this);
            finish_step();
        } else if (next_action < just_before(time)) {
            pass_until(next_action);
            carry_out_actions();
        } else {
            pass_until(time);
            return false;
        }
        return true;
    }

    Sums sums_by(double time) {
        while (step_by(time)) {
        }
        Sums sums = sums_;
        sums.cost(CostPart::downtime) = model_.costs.downtime * sums.down;
        sums.cost(CostPart::failures) = model_.costs.failure * sums.failures;
        return sums;
    }

    void score_sums(const Sums& until, const Sums& from, std::size_t time, double scale) {
        scores_.add(Quantity::down_time, time, scale * (until.down - from.down));
        scores_.add(Quantity::failures, time, scale * (until.failures - from.failures));
        for (std::uint32_t part = 0; part < kCostParts; ++part) {
            const double cost = scale * (until.costs.at(part) - from.costs.at(part));
            for (const std::uint32_t row : {part, std::uint32_t{kCostParts}}) {
                if (cost != 0) scores_.add(Quantity::cost, time, cost, row);
            }
        }
        work_ += 30;
    }

    /// The sum of the hazards of the clocks whose end would be a failure.
    void score_rate(std::size_t time) {
        wind_clocks();
        for (const auto [node, speed] : clocks_) {
            const Course& course = courses_[node];
            if (std::isinf(course.length)) continue;
            semantics_.finish(trial_ = state_, node, *this);
            spend(30 + state_.size() + samplers_[course.sampler].hazard_cost());
            if (failed(trial_[target_]))
                scores_.add(Quantity::rate, time,
                            speed * samplers_[course.sampler].distribution().hazard(course.reading));
        }
    }

    void follow_mission() {
        for (std::size_t time = 0; time < job_->times.size(); ++time) {
            while (!(was_failed_ && job_->stops_at_failure) && step_by(job_->times[time])) {
            }
            if (was_failed_ && job_->stops_at_failure) {
                scores_.add_from(Quantity::probability, time, 1);
                if (job_->causes) score_causes(time);
                return;
            }
            if (was_failed_) scores_.add(Quantity::probability, time, 1);
            if (job_->uptime) score_sums(sums_by(job_->times[time]), {}, time, 1);
            if (job_->rate && !was_failed_) score_rate(time);
        }
    }

    void score_causes(std::size_t time) {
        if (!finder_) finder_.emplace(semantics_, target_);
        scores_.add_causes(finder_->find(state_), last_, time, 1);
        spend(300 + 20 * state_.size());
    }

    void follow_to_failure() {
        bool goes_on = true;
        while (!was_failed_ && goes_on && static_cast<double>(work_ - history_start_) <= job_->most_work)
            goes_on = step_by(kInfinity);
        if (was_failed_ || !goes_on) {
            scores_.add(Quantity::duration, 0, time_);
        } else {
            scores_.add(Quantity::undecided, 0, 1);
        }
    }

    void follow_long_run() {
        const double half = job_->controls[0];
        const double start = job_->times.front() + job_->controls[1] * stream_.uniform();
        sums_by(start / 2);
        wind_clocks();
        const std::vector<Course> earlier = courses_;
        const Sums before = sums_by(start);
        wind_clocks();
        for (NodeId node = 0; node < courses_.size(); ++node) {
            const double exposure = courses_[node].exposure;
            if (exposure == earlier[node].exposure || exposure >= job_->controls[2 + node]) continue;
            scores_.add(Quantity::undecided, 0, 1);
            break;
        }
        const double down_by_middle = sums_by(start + half).down;
        const Sums after = sums_by(start + 2 * half);
        score_sums(after, before, 0, 0.5 / half);
        scores_.add(Quantity::roughness, 0, (2 * down_by_middle - before.down - after.down) / half);
    }

    const Model& model_;
    NodeId target_;
    explore::Semantics semantics_;
    std::optional<explore::CauseFinder> finder_;
    std::vector<Sampler> samplers_;
    Draws draws_;
    std::function<void()> heartbeat_;
    const Job* job_ = nullptr;
    Stream stream_{0, 0, 0};
    Scores scores_;
    std::uint64_t work_ = 0, history_start_ = 0, next_heartbeat_ = 0;

    explore::State state_, trial_;
    std::vector<Course> courses_;
    std::vector<Turn> turns_;
    std::vector<explore::Clock> clocks_;
    double time_ = 0, clocks_time_ = 0;
    double next_end_ = 0, next_age_limit_ = 0;
    NodeId ending_ = 0, last_ = kNone;
    bool was_failed_ = false, is_all_sound_ = true;
    Sums sums_;
    std::vector<std::uint32_t> due_;
    std::vector<NodeId> aged_;
};

}  // namespace

std::vector<double> LongRunStretch::controls() const {
    std::vector<double> all{half, jitter};
    all.insert(all.end(), needs.begin(), needs.end());
    return all;
}

RunnerMaker maintained_runners(const System& system, NodeId target) {
    return [&system, target](std::size_t /*bytes*/, std::function<void()> heartbeat) {
        return std::make_unique<MaintainedRunner>(system, target, std::move(heartbeat));
    };
}

}  // namespace firerel::simulate
