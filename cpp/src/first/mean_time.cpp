#include "first/mean_time.hpp"

#include <cmath>

#include "first/replay.hpp"
#include "simulate/settling.hpp"

namespace firerel::first {
namespace {

constexpr double kMostFailures = 0.8;  // Expected in the course.
constexpr double kShareForTail = 0.3;  // Of rtol.
constexpr double kMostUnrest = 0.2;
constexpr double kLongOutage = 12;  // A cumulative hazard of the repair.
constexpr std::size_t kTimes = 32;
constexpr std::size_t kPointsInADoubling = 16;
/// The factor between hazard and frequency is taken to drift, as a share of its distance from 1, by no more
/// than this many times the frequency's own unrest.
constexpr double kDrift = 2;

/// The factor lies off 1 by about the chance that one outage spans several failures, and by that with which a
/// component's failure is the system's: those that have survived have then had fewer renewals.
double doubt_of(const Plant& plant, Control& control) {
    const std::vector<Component>& components = plant.tree().model.components;
    Plant::Moment moment(plant);
    moment.read_curves(plant.reach().last, renewal::Twin::fine);
    for (NodeId node = 0; node < components.size(); ++node) {
        const renewal::Figures& figures = moment.figures(node);
        moment.set(node, {figures[renewal::kDown], figures[renewal::kUp]}, {0, 0});
    }
    double longest = 0;
    double shortest = kInfinity;
    double criticality = 0;
    for (NodeId node = 0; node < components.size(); ++node) {
        const Component& component = components[node];
        if (component.life.family == Family::never) continue;
        control.poll("Integrating over time");
        longest = std::max(longest, component.repair ? Distribution(*component.repair).age_at(1) : kInfinity);
        shortest = std::min(shortest, Distribution(component.life).median());
        const boolean::Chance chance{moment.figures(node)[renewal::kDown],
                                     moment.figures(node)[renewal::kUp]};
        moment.set(node, chance, {1, 1});
        moment.evaluate();
        criticality = std::max(criticality, moment.top().rate());
        moment.set(node, chance, {0, 0});
    }
    return std::min(longest / shortest + criticality / 2, 1 / kDrift);
}

}  // namespace

double settling_time(const Model& model) {
    const System system{model, std::vector<NodeId>(model.node_count(), kNone)};
    return simulate::settling_time(system, simulate::tree_rules(system, model.top, false)->traits());
}

std::optional<renewal::Reach> settling_reach(const Model& model, double tolerance) {
    const double settled = settling_time(model);
    if (!(settled > 0 && settled < 1e250)) return std::nullopt;
    double first = settled;
    for (const Component& component : model.components)
        first = std::min(first, Distribution(component.life).median());
    return renewal::Reach{first, 8 * settled, tolerance};
}

std::vector<double> even_steps(double last) {
    std::vector<double> times;
    for (std::size_t step = 1; step <= kTimes; ++step)
        times.push_back(last * static_cast<double>(step) / kTimes);
    return times;
}

Integral simpson(std::span<const double> values, double step) {
    const auto rule = [&](std::size_t stride) {
        double sum = 0;
        for (std::size_t index = 0; index + 1 < values.size(); index += 2 * stride)
            sum += values[index] + 4 * values[index + stride] + values[index + 2 * stride];
        return sum * static_cast<double>(stride) * step / 3;
    };
    return {rule(1), std::abs(rule(1) - rule(2))};
}

std::unique_ptr<MeanTime> MeanTime::prepare(const Tree& tree, double rtol, double tolerance,
                                            Control& control) {
    std::unique_ptr<MeanTime> mean(new MeanTime);
    System rest = tree.source;
    if (std::ranges::none_of(tree.model.gates, negates)) {
        const Replay replay(tree.model);
        for (NodeId node = 0; node < tree.lone.size(); ++node) {
            const Component& component = tree.model.components[node];
            if (replay.is_harmless(node) || component.initial > 0 || component.susceptible < 1) continue;
            mean->fatal_.push_back(std::exchange(rest.model.components[tree.lone[node]], {}));
        }
    }
    std::optional<Tree> divided = divide(std::move(rest), false);
    const auto reach =
        divided && divided->parts.empty() ? settling_reach(divided->model, tolerance) : std::nullopt;
    if (divided && reach) mean->plant_ = Plant::make(std::move(*divided), *reach, control);
    return mean->plant_ && mean->find_window(rtol, control) ? std::move(mean) : nullptr;
}

double MeanTime::fatal_hazard(double time) const {
    double level = 0;
    for (const Component& component : fatal_) level += Distribution(component.life).cumulative_hazard(time);
    return level;
}

/// Later times count by the share of the remaining life that is spent in them.
double MeanTime::unrest(std::span<const Point> window, std::span<const Point> tail) const {
    double mean = 0;
    for (const Point& point : window) mean += point.rate / static_cast<double>(window.size());
    double largest = 0;
    for (const Point& point : window) largest = std::max(largest, std::abs(point.rate / mean - 1));
    if (!(largest <= kMostUnrest)) return kInfinity;
    double strayed = 0;
    double lived = 0;
    double level = fatal_hazard(tail.front().time);
    double survival = 1;
    for (std::size_t point = 0; point < tail.size() && survival > 1e-9; ++point) {
        const auto [time, rate] = tail[point];
        const double width = point + 1 < tail.size() ? tail[point + 1].time - time : 1 / rate;
        const double life = point + 1 < tail.size() ? survival * width : survival / rate;
        strayed += life * std::abs(rate / mean - 1);
        lived += life;
        const double before = std::exchange(level, fatal_hazard(time + width));
        survival *= std::exp(before - level - rate * width);
    }
    return std::max(largest, strayed / lived);
}

bool MeanTime::find_window(double rtol, Control& control) {
    const Plant& plant = *plant_;
    // A component that starts failed can hide a slow memory behind a steady frequency.
    double earliest = 1e-7 * plant.reach().first;
    for (const Component& component : plant.tree().model.components) {
        if (component.initial > 0 && component.repair)
            earliest = std::max(earliest, Distribution(*component.repair).age_at(kLongOutage));
    }
    Plant::Moment moment(plant);
    std::vector<Point> points;
    // NOLINTNEXTLINE(bugprone-float-loop-counter): the times need not be exact.
    for (double time = earliest; time <= plant.reach().last; time *= std::exp2(1.0 / kPointsInADoubling)) {
        control.poll("Integrating over time");
        moment.move_to(time);
        points.push_back({time, moment.top().rate()});
    }
    if (points.empty() || !(points.back().rate > 0)) return false;
    doubt_ = doubt_of(plant, control);
    for (std::size_t half = 0; half + kPointsInADoubling + 2 < points.size(); ++half) {
        const auto window = std::span(points).subspan(half, kPointsInADoubling + 1);
        const auto tail = std::span(points).subspan(half + kPointsInADoubling);
        const double last = window.back().time;
        if (window.back().rate * last > 2 * kMostFailures) return false;
        if (!(window.front().rate > 0)) continue;
        unrest_ = unrest(window, tail);
        if (!(unrest_ <= kMostUnrest && kDrift * doubt_ * unrest_ <= kShareForTail * rtol)) continue;
        if (plant.draw_work(last) > kMostDrawWork) return false;

        course_ = std::make_unique<Course>(plant, even_steps(last), plant.reach().tolerance, true, control);
        tail_.assign(tail.begin(), tail.end());
        const double life = remaining_life(1);
        for (Point& point : tail_) {
            moment.move_to(point.time, renewal::Twin::rough);
            point.rate = moment.top().rate();
        }
        tail_error_ = std::abs(remaining_life(1) / life - 1);
        tail_.assign(tail.begin(), tail.end());
        // Steps twice as long show the error of those that the tail is integrated by.
        tail_error_ += std::abs(remaining_life(1, 2) / life - 1) / 2;
        return plant.at_start() + course_->failures.value.back() <= kMostFailures;
    }
    return false;
}

/// After the course, if the rest's hazard is `factor` times its frequency.
double MeanTime::remaining_life(double factor, std::size_t stride) const {
    constexpr int kPieces = 8;
    const double ratio = std::exp2(static_cast<double>(stride) / kPointsInADoubling / kPieces);
    const auto rate_at = [&](std::size_t point) { return tail_[std::min(point, tail_.size() - 1)].rate; };
    double time = tail_.front().time;
    double level = fatal_hazard(time);
    double life = 0;
    double survival = 1;
    for (std::size_t point = 0; survival > 1e-14 && time < 1e300; point += stride) {
        for (int piece = 0; piece < kPieces; ++piece) {
            const double width = time * (ratio - 1);
            const double rate = std::lerp(rate_at(point), rate_at(point + stride), (piece + 0.5) / kPieces);
            const double before = std::exchange(level, fatal_hazard(time += width));
            const double rise = factor * rate * width + (level - before);
            const double lost = rise < kInfinity ? -std::expm1(-rise) : 1;
            life += survival * width * (rise > 0 ? lost / rise : 1);
            survival *= 1 - lost;
        }
    }
    return life;
}

simulate::Sampled MeanTime::estimate(const Request& request, simulate::Slack slack, Control& control) const {
    constexpr std::size_t kHalf = kTimes / 2 - 1;
    constexpr double kNudge = 1e-3;
    const std::vector<double>& failures = course_->failures.value;
    const double late_failures = failures.back() - failures[kHalf];
    const double all_failures = plant_->at_start() + failures.back();
    // How much of the factor's relative error, and of an absolute one in the rest's unreliability, shows.
    const double life = remaining_life(1);
    const double by_factor = (1 - remaining_life(1 + kNudge) / life) / kNudge;
    const double by_loss = 1 + by_factor / late_failures;
    Request by_time = request;
    by_time.mttf = false;
    by_time.curve = true;
    const double room = 0.97 * request.rtol - 1.1 * kDrift * doubt_ * unrest_ - tail_error_;
    by_time.rtol = std::min(std::max(room, 0.2 * request.rtol) / by_loss / all_failures, 0.05);
    simulate::Sampled sampled = estimate_by_time(*plant_, *course_, by_time, slack, control);
    Result& result = sampled.result;
    const Series lost = std::exchange(result.probability, {});

    std::vector<double> survival{1 - plant_->at_start()};
    for (std::size_t step = 0; step < kTimes; ++step)
        survival.push_back((1 - lost.value[step]) * std::exp(-fatal_hazard(course_->times[step])));
    const auto [lived, of_steps] = simpson(survival, course_->times.front());
    const double factor = (std::log1p(-lost.value[kHalf]) - std::log1p(-lost.value.back())) / late_failures;
    const bool is_sound = factor > 0 && std::isfinite(factor);
    const double tail = is_sound ? survival.back() * remaining_life(factor) : kInfinity;
    const double value = lived + tail;
    // The draws of the two halves are apart, so the late ones vary less than all together.
    const double of_draws =
        (lived + tail * (1 + by_factor / (factor * late_failures)) / (1 - lost.value.back())) *
        lost.error.back();
    const double of_tail =
        tail * (tail_error_ + by_factor * kDrift * std::max(std::abs(factor - 1), doubt_) * unrest_);
    result.mttf = {{value}, {is_sound ? of_draws + of_tail + of_steps : kInfinity}};
    result.converged = is_sound && result.mttf.error[0] <= request.rtol * value;
    if (!is_sound || of_tail + of_steps > 0.8 * slack.factor * request.rtol * value)
        sampled.forecast = kInfinity;
    result.notes.emplace_back(
        "Took the hazard as a fixed share of the failure frequency once that had settled.");
    return sampled;
}

}  // namespace firerel::first
