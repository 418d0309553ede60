#include "first/past.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace firerel::first {
namespace {

constexpr int kMostTrials = 1'000'000;  // Only a state that rounding has made possible takes so many.
constexpr int kTrialsBeforeInversion = 6;

unsigned inversion_cost(const simulate::Sampler& law) {
    return law.hazard_cost() * (law.hazard_cost() > 30 ? 8 : 2);
}

}  // namespace

Past::Past(const renewal::Renewal& curves, const renewal::Reach& reach,
           std::span<const simulate::Sampler> samplers, std::size_t first)
    : initial_(curves.component().initial),
      susceptible_(curves.component().susceptible),
      is_repaired_(curves.component().repair.has_value()),
      first_(first),
      life_(&samplers[first]),
      repair_(&samplers[first + 1]),
      life_cost_(life_->draw_cost()),
      repair_cost_(10 + repair_->draw_cost()) {
    const Component& component = curves.component();
    if (!component.repair || reach.last == 0) return;
    const std::vector<double> life_knots = renewal::knots_of(component.life);
    const std::vector<double> repair_knots = renewal::knots_of(*component.repair);
    const std::vector<double> own_knots = curves.knots();
    const auto make = [&](const Law& law, std::span<const double> knots, renewal::Figure begun_by,
                          double mortal) {
        const Distribution distribution(law);
        const auto follow = [&](const auto& function, std::span<const double> marks) {
            return Profile::of(function, marks, reach.first, reach.last);
        };
        return Stretch{follow([&](double time) { return curves.at(time)[begun_by]; }, own_knots),
                       follow([&](double age) { return mortal * distribution.pdf(age); }, knots),
                       follow([&](double age) { return 1 - mortal + mortal * distribution.sf(age); }, knots)};
    };
    lives_ = make(component.life, life_knots, renewal::kReturning, susceptible_);
    repairs_ = make(*component.repair, repair_knots, renewal::kFailing, 1);
}

std::size_t Past::bytes() const {
    std::size_t bytes = sizeof(Past);
    for (const Stretch* stretch : {&lives_, &repairs_})
        bytes += stretch->beginnings.bytes() + stretch->density.bytes() + stretch->survival.bytes();
    return bytes;
}

void Past::draw_both_ways(Doing doing, const renewal::Figures& figures, NodeId component,
                          Scene& scene) const {
    const double now = scene.time;
    const double soon = std::nextafter(now, kInfinity);  // Rounding must not undo the doing.
    if (!is_repaired_ && doing != Doing::up) {
        double start = now;
        if (doing == Doing::down) {
            const double fallen = figures[renewal::kDown] * scene.stream.uniform() - initial_;
            const double share = std::min(fallen / ((1 - initial_) * susceptible_), 1.0);
            start = fallen > 0 ? std::min(life_->age_at(-std::log1p(-share)), now) : 0;
        }
        scene.outages.push_back({start, kInfinity, component});
        scene.work += 20 + inversion_cost(*life_);
        return;
    }
    bool is_repair = doing == Doing::down || doing == Doing::returns;
    const bool ends = doing >= Doing::fails;
    double start = is_repaired_ && now > 0 ? draw_beginning(is_repair, ends, now, scene) : 0;
    const double end = ends ? now : std::max(start + draw_rest(is_repair, now - start, scene), soon);
    if (is_repair) scene.outages.push_back({start, end, component});
    draw_until_end(is_repair ? std::max(end + new_life(scene), soon) : end, component, scene);
    while (start > 0) {
        is_repair = !is_repair;
        const double later = std::exchange(start, draw_beginning(is_repair, true, start, scene));
        if (is_repair) scene.outages.push_back({start, later, component});
    }
}

/// The length of a stretch that has lasted for `age`.
double Past::draw_rest(bool is_repair, double age, Scene& scene) const {
    for (int trial = 0; trial < kTrialsBeforeInversion; ++trial) {
        const double length = is_repair ? scene.draws.next(first_ + 1, scene.stream) : new_life(scene);
        scene.work += 10;
        if (length > age) return length;
    }
    const simulate::Sampler& law = is_repair ? *repair_ : *life_;
    const double level = law.cumulative_hazard(age);
    const double immune = is_repair ? 0 : 1 - susceptible_;
    scene.work += inversion_cost(law);
    if (scene.stream.uniform() * (immune + susceptible_ * std::exp(-level)) < immune) return kInfinity;
    return std::isfinite(level) ? law.age_at(level + scene.stream.exponential()) : age;
}

/// When the stretch began that ends at `time`, or is under way then; 0 if it is the first. Either it began in
/// the first half of the time, or it is no longer than that half. Each case is drawn from the factor that may
/// be singular in it, and accepted by the other.
double Past::draw_beginning(bool is_repair, bool ends, double time, Scene& scene) const {
    simulate::Stream& stream = scene.stream;
    const Stretch& stretch = is_repair ? repairs_ : lives_;
    const simulate::Sampler& law = is_repair ? *repair_ : *life_;
    if (ends && law.family() == Family::fixed) return std::max(time - law.age_at(1), 0.0);
    const Profile& lengths = ends ? stretch.density : stretch.survival;
    const Profile::Halves early = stretch.beginnings.halves(time);
    const Profile::Halves brief = lengths.halves(time);
    const double at_start = (is_repair ? initial_ : 1 - initial_) * brief.at_end;
    const double by_beginning = early.area * brief.highest;
    const double total = at_start + by_beginning + brief.area * early.highest;
    for (int trial = 0; trial < kMostTrials && total > 0; ++trial) {
        scene.work += 120;
        const double pick = stream.uniform() * total;
        if (pick < at_start) return 0;
        if (pick < at_start + by_beginning) {
            const double start = stretch.beginnings.time_for(stream.uniform() * early.area);
            if (stream.uniform() * brief.highest < lengths.at(time - start)) return start;
        } else {
            const double start = time - lengths.time_for(stream.uniform() * brief.area);
            if (stream.uniform() * early.highest < stretch.beginnings.at(start)) return start;
        }
    }
    return 0;
}

}  // namespace firerel::first
