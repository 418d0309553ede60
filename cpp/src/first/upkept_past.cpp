#include "first/upkept_past.hpp"

#include <algorithm>
#include <cmath>

#include "model/maintenance.hpp"

namespace firerel::first {
namespace {

constexpr int kMostTrialsToWork = 100'000;
constexpr int kCandidates = 12;
constexpr std::size_t kRepair = 1;
constexpr std::size_t kDefect = 2;

}  // namespace

bool UpkeptPast::serves(const Model& lone) {
    const Component& component = lone.components.front();
    const auto is_tame = [](const Law& law) {
        return law.family == Family::never || std::isfinite(Distribution(law).hazard(0));
    };
    // An infinite hazard could give weights without a variance.
    return renewal::Upkeep::serves(lone) && component.initial == 0 && component.susceptible == 1 &&
           is_tame(component.defect.value_or(component.life));
}

UpkeptPast::UpkeptPast(const Model& lone, std::span<const simulate::Sampler> samplers, std::size_t first)
    : component_(&lone.components.front()), samplers_(samplers.subspan(first, 3)), first_(first) {
    const bool waits = !component_->repair || component_->detected < 1;
    if (component_->repair) lag_scales_.push_back(Distribution(*component_->repair).age_at(1));
    if (waits) lag_scales_.push_back(longest_service(lone, 0));
    if (can_hide(*component_) && has_age_limit(*component_)) lag_scales_.push_back(component_->replace_at);
    for (const Schedule& schedule : lone.schedules) {
        const double period = schedule.every.parameters[0];
        const Rhythm rhythm{schedule.first.value_or(period), period, schedule.finds};
        if (schedule.action == Action::replace) {
            replacements_.push_back(rhythm);
        } else if (schedule.finds > 0) {
            inspections_.push_back(rhythm);
            if (waits) lag_scales_.push_back(period / schedule.finds);
        }
    }
}

double UpkeptPast::Rhythm::after(double time, double skipped) const {
    return first + period * (std::max(std::floor((just_after(time) - first) / period) + 1, 0.0) + skipped);
}

double UpkeptPast::next_replacement(double time) const {
    double next = kInfinity;
    for (const Rhythm& rhythm : replacements_) next = std::min(next, rhythm.after(time));
    return next;
}

UpkeptPast::Life UpkeptPast::life_from(double birth) const {
    return {birth, std::min(birth + component_->replace_at, next_replacement(birth))};
}

/// When an inspection finds what has been there since the time.
double UpkeptPast::discovery(double time, Scene& scene) const {
    double found = kInfinity;
    for (const Rhythm& rhythm : inspections_) {
        const double misses =
            rhythm.finds == 1 ? 0 : std::floor(scene.stream.exponential() / -std::log1p(-rhythm.finds));
        found = std::min(found, rhythm.after(time, misses));
    }
    scene.work += 15 * inspections_.size();
    return found;
}

double UpkeptPast::end_of_outage(double start, const Life& life, Scene& scene) const {
    const bool is_hidden = can_hide(*component_) && scene.stream.uniform() >= component_->detected;
    const double found = is_hidden || !component_->repair ? discovery(start, scene) : start;
    if (is_hidden && just_before(life.end) <= found) return life.end;
    return std::min(found + (component_->repair ? scene.draws.next(first_ + kRepair, scene.stream) : 0),
                    next_replacement(start));
}

/// Returns the next birth. The defect, if it has one, comes at `onset`.
double UpkeptPast::live(const Life& life, double onset, double failure, NodeId component,
                        Scene& scene) const {
    const double renewal =
        std::min(life.end, component_->defect && onset < life.end ? discovery(onset, scene) : kInfinity);
    scene.work += 30;
    if (renewal < failure || std::isinf(failure)) return renewal;
    const double end = end_of_outage(failure, life, scene);
    if (failure <= scene.end) scene.outages.push_back({failure, end, component});
    return end;
}

/// Draws whole lives from `birth` on while their first clock ends, or they are renewed, by `until`. Returns
/// the birth that follows them.
double UpkeptPast::follow(double birth, double until, NodeId component, Scene& scene) const {
    while (birth < until) {
        const Life life = life_from(birth);
        const double onset =
            birth + scene.draws.next(first_ + (component_->defect ? kDefect : 0), scene.stream);
        scene.work += 30;
        if (std::min(onset, life.end) >= until) break;
        birth = live(life, onset, component_->defect ? onset + scene.draws.next(first_, scene.stream) : onset,
                     component, scene);
    }
    return birth;
}

/// Returns the rate of failing at the time, given the history drawn before it.
double UpkeptPast::force_failure(double time, NodeId component, Scene& scene) const {
    const double onset = component_->defect ? time - scene.draws.next(first_, scene.stream) : time;
    if (!(onset > 0)) return 0;
    const double birth = follow(0, onset, component, scene);
    if (birth >= onset) return 0;
    const std::size_t before = scene.outages.size();
    const double next = live(life_from(birth), onset, time, component, scene);
    if (scene.outages.size() == before) return 0;
    follow(next, scene.end, component, scene);
    const simulate::Sampler& law = samplers_[component_->defect ? kDefect : 0];
    scene.work += 3 * std::uint64_t{law.hazard_cost()};
    return law.distribution().hazard(onset - birth);
}

/// The time for which it has been down, from a mixture of laws with the density 1 / (scale + lag)^2, cut at
/// the scene's time. Their long tails keep the weights bounded.
double UpkeptPast::draw_lag(Scene& scene, double& density) const {
    const double time = scene.time;
    const auto count = static_cast<double>(lag_scales_.size());
    const double scale =
        std::min(lag_scales_[static_cast<std::size_t>(scene.stream.uniform() * count)], 4 * time);
    const double share = scene.stream.uniform() * time / (scale + time);
    const double lag = scale * share / (1 - share);
    density = 0;
    scene.work += 30;
    for (const double any : lag_scales_) {
        const double other = std::min(any, 4 * time);
        density += other / (other + lag) * (other + time) / (other + lag) / time / count;
    }
    return lag;
}

double UpkeptPast::draw_candidate(Doing doing, NodeId component, Scene& scene) const {
    if (doing == Doing::fails) return force_failure(scene.time, component, scene);
    const std::size_t before = scene.outages.size();
    double density = 0;
    const double start = scene.time - draw_lag(scene, density);
    const double rate = force_failure(start, component, scene);
    const auto lasts = [&](const Outage& outage) { return outage.start == start && outage.end > scene.time; };
    return std::ranges::any_of(std::span(scene.outages).subspan(before), lasts) ? rate / density : 0;
}

void UpkeptPast::draw(Doing doing, const renewal::Figures& figures, NodeId component, Scene& scene) const {
    std::vector<Outage>& outages = scene.outages;
    const std::size_t before = outages.size();
    if (doing == Doing::any || doing == Doing::up) {
        const auto is_now = [&](const Outage& outage) {
            return outage.start <= scene.time && scene.time < outage.end;
        };
        for (int trial = 0; trial < kMostTrialsToWork; ++trial, outages.resize(before)) {
            follow(0, scene.end, component, scene);
            if (doing == Doing::any || std::ranges::none_of(std::span(outages).subspan(before), is_now))
                return;
        }
        return;
    }
    double sum = 0;
    for (int candidate = 0; candidate < kCandidates; ++candidate) {
        const std::size_t kept = outages.size();
        const double weight = draw_candidate(doing, component, scene);
        sum += weight;
        if (scene.stream.uniform() * sum < weight) {
            outages.erase(outages.begin() + static_cast<std::ptrdiff_t>(before),
                          outages.begin() + static_cast<std::ptrdiff_t>(kept));
        } else {
            outages.resize(kept);
        }
    }
    scene.weight *=
        sum > 0 ? sum / kCandidates / figures[doing == Doing::down ? renewal::kDown : renewal::kFailing] : 0;
}

}  // namespace firerel::first
