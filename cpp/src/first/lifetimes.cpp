#include "first/lifetimes.hpp"

#include "first/drawer.hpp"
#include "first/exposure.hpp"
#include "simulate/answers.hpp"
#include "simulate/remote.hpp"

namespace firerel::first {
namespace {

using simulate::Quantity;
using simulate::Tally;

constexpr double kStretchesInALife = 3;
constexpr std::size_t kStretchesWeighed = 32;  // Later ones count as the last of these.
constexpr double kFewestLifetimes = 400;

class LifetimeSampler final : public Drawer {
public:
    LifetimeSampler(const Plant& plant, std::size_t bytes, std::function<void()> heartbeat)
        : Drawer(plant, bytes, std::move(heartbeat)), next_(tree_.lone.size()) {}

private:
    /// The job's one time is the length of a stretch. Its controls are the most stretches in a history, and
    /// then any `remaining_lives`. Outages are dated from the stretch's start.
    std::uint64_t draw_group() override {
        const double stretch = scene_.end = job_->times.front();
        for (NodeId component = 0; component < next_.size(); ++component)
            next_[component] = plant_.past(component).first_failure(scene_);
        scene_.outages.clear();
        const std::span<const double> remaining = std::span(job_->controls).subspan(1);
        if (!remaining.empty()) (exposure_ ? *exposure_ : exposure_.emplace(plant_)).begin_history();
        double luck = 0;
        for (std::uint64_t stretches = 0;; ++stretches) {
            for (NodeId component = 0; component < next_.size(); ++component)
                next_[component] =
                    plant_.past(component).draw_until_end(next_[component], component, scene_) - stretch;
            const std::span<const Replay::Failure> failures = replay_.failures(scene_.outages, stretch);
            spend(2 * next_.size());
            const double end = failures.empty() ? stretch : failures.front().time;
            if (exposure_ && !remaining.empty() && end > 0) {
                luck -= remaining[std::min<std::size_t>(stretches, remaining.size() - 1)] *
                        exposure_->surprise(scene_.outages, replay_.changes(), end);
                spend(exposure_->take_work());
            }
            if (!failures.empty()) {
                scores_.add(Quantity::duration, 0, static_cast<double>(stretches) * stretch + end - luck);
                return 1;
            }
            std::erase_if(scene_.outages, [&](const Outage& outage) { return outage.end <= stretch; });
            for (Outage& outage : scene_.outages) outage = {0, outage.end - stretch, outage.component};
            if (static_cast<double>(stretches) > job_->controls.front()) {
                scores_.add(Quantity::undecided, 0, 1);
                return 1;
            }
        }
    }

    std::vector<double> next_;  // By component: when it fails next.
    std::optional<Exposure> exposure_;
};

simulate::RunnerMaker lifetime_samplers(const Plant& plant) {
    return [&plant](std::size_t bytes, std::function<void()> heartbeat) {
        return std::make_unique<LifetimeSampler>(plant, bytes, std::move(heartbeat));
    };
}

/// About the time by which one failure is expected, or the top event most likely holds.
double typical_life(const Plant& plant, Control& control) {
    Plant::Moment moment(plant);
    // NOLINTNEXTLINE(bugprone-float-loop-counter): the times need not be exact.
    for (double time = 1e-6 * plant.reach().first; time < plant.reach().last; time *= 1.2) {
        control.poll("Integrating over time");
        moment.move_to(time);
        if (moment.top().rate() * time > 2 || moment.top().chance().yes > 0.5) return time;
    }
    return 1 / moment.top().rate();
}

/// By stretch: the mean life that is left in its middle, if the failure frequency were the hazard. This is
/// what a failure that comes by surprise takes from a history.
std::vector<double> remaining_lives(const Plant& plant, double stretch, Control& control) {
    constexpr std::size_t kSteps = 8;  // In a stretch.
    const double step = stretch / kSteps;
    Plant::Moment moment(plant);
    std::vector<double> lives(kStretchesWeighed);
    double life = 0;
    for (std::size_t steps = kStretchesWeighed * kSteps; steps-- > 0;) {
        control.poll("Integrating over time");
        moment.move_to(std::min((static_cast<double>(steps) + 0.5) * step, plant.reach().last));
        const double rate = moment.top().rate();
        // A frequency that dies away says nothing of the hazard.
        if (life == 0) life = std::min(1 / rate, kStretchesWeighed * stretch);
        life = (life * (1 - std::min(rate * step / 2, 1.0)) + step) / (1 + rate * step / 2);
        if (steps % kSteps == kSteps / 2) lives[steps / kSteps] = life;
    }
    return lives;
}

}  // namespace

std::optional<simulate::Sampled> estimate_by_lifetimes(const Plant& plant, Lifetimes kind,
                                                       const Request& request, simulate::Slack slack,
                                                       Control& control) {
    Plant::Moment last(plant);
    last.move_to(plant.reach().last);
    // A failure that is still likely in the long run is sure to come.
    if (!(last.top().chance().yes > 1e-9) || plant.at_start() == 1) return std::nullopt;
    const double life = typical_life(plant, control);
    if (!(plant.draw_work(life) <= kMostDrawWork)) return std::nullopt;

    simulate::Subject subject{lifetime_samplers(plant), {}, plant.work()};
    if (control.scatter())
        subject.bytes = simulate::task_header(simulate::Topic::lifetimes) + plant_bytes(plant);
    simulate::Budget budget(std::move(subject), request, control);
    simulate::Job job;
    job.times = {life / kStretchesInALife};
    job.controls = {std::max(budget.budget() / 100 / plant.draw_work(job.times.front()), 100.0)};
    if (kind == Lifetimes::steadied)
        std::ranges::copy(remaining_lives(plant, job.times.front(), control),
                          std::back_inserter(job.controls));
    simulate::Campaign campaign = budget.begin(job);
    const auto is_cut_off = [](const Tally& tally) { return tally.largest({Quantity::undecided}) > 0; };
    // The interval allows for failures that no history had, which would each move the sum by a whole life.
    const auto shortfall = [&](const Tally& tally) {
        const simulate::Estimate mean = tally.estimate({Quantity::duration}, 0, 0);
        return budget.shortfall(mean.error, mean.value);
    };
    budget.run(
        campaign,
        [&](const Tally& tally) {
            return is_cut_off(tally) ? 0
                                     : std::max(shortfall(tally) / (slack.factor * slack.factor),
                                                kFewestLifetimes / static_cast<double>(tally.histories));
        },
        slack.factor > 1 ? std::min(budget.budget(), simulate::kTrialWork) : budget.budget());
    const Tally& tally = campaign.tally();
    if (is_cut_off(tally)) return std::nullopt;
    Result result;
    result.simulated = true;
    result.mttf = {{0}, {0}};
    simulate::set(result.mttf, 0, tally.estimate({Quantity::duration}, 0, 0));
    result.converged = shortfall(tally) <= 1;
    result.histories = tally.histories;
    result.notes.push_back(
        "Simulated " + std::to_string(result.histories) +
        " histories of the independent components with the exact laws" +
        (kind == Lifetimes::steadied ? ", and steadied their lengths by their near misses." : "."));
    return simulate::Sampled{std::move(result), tally.work * shortfall(tally)};
}

std::string answer_lifetimes(std::string_view rest, Control& control) {
    const std::unique_ptr<Plant> plant = read_plant(rest, control);
    return simulate::answer_task(rest, lifetime_samplers(*plant), {}, control);
}

}  // namespace firerel::first
