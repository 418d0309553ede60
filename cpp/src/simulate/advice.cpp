#include "simulate/advice.hpp"

#include <cmath>

namespace firerel::simulate {
namespace {

constexpr double kWorkOfRemembered = 4e9;  // The most that may go uncounted, in each thread.
constexpr double kMostRemembered = 1e5;
constexpr double kNearlySure = 0.95;
/// A failure that ends a history costs no branch, only a look at its hazard, so it is worth more of them.
constexpr double kFinalBonus = 4;

}  // namespace

Adviser::Adviser(const Job& job, const Traits& traits)
    : traits_(&traits),
      guide_(job.guide->copy()),
      edition_(job.campaign + 1),
      boldness_(job.boldness),
      full_importance_(std::pow(guide_->at_start(), -boldness_)),
      final_bonus_(job.stops_at_failure && traits.coins == 0 ? kFinalBonus : 1),
      cost_(guide_->cost() + 10 * static_cast<unsigned>(traits.processes())),
      remembered_crowd_(std::min(kMostRemembered, kWorkOfRemembered / cost_) /
                        static_cast<double>(guide_->stages().size())),
      after_(traits.processes()),
      blind_boosts_(traits.processes()),
      speeds_(traits.layout.queues.size()) {
    const double length = job.span == Span::long_run ? kInfinity : std::max(job.times.back(), 1e-100);
    for (std::size_t process = 0; process < traits.processes(); ++process) {
        const Sampler& life = traits.samplers[2 * process];
        const double reach = length * traits.top_speeds[process];
        rates_.push_back(life.has_hazard() && reach > 0 ? life.typical_rate(reach) : 0);
    }
}

double Adviser::importance_of(double chance) const {
    const double ratio = chance / guide_->at_start();
    return std::min(boldness_ == 1 ? ratio : std::pow(ratio, boldness_), 1e280);
}

void Adviser::write(const State& state, std::span<const Pace> paces, std::size_t stage, Advice& advice) {
    const Layout& layout = traits_->layout;
    const double chance = guide_->chance(state, stage, after_);
    advice.edition = edition_;
    advice.blind = guide_->blind_importance(state, stage, blind_boosts_);
    advice.importance = std::max({importance_of(chance), advice.blind, 1.0});
    advice.leads.clear();
    advice.lead_of.assign(layout.moves, kNone);
    std::ranges::fill(speeds_, 0);
    for (const Pace& pace : paces) speeds_[pace.timeline] = pace.speed;
    double guided_rate = 0;
    double blind_rate = 0;
    for (std::size_t kind = 0; kind < layout.kinds.size(); ++kind) {
        const std::span<const std::uint32_t> members = layout.kinds[kind];
        const ClockId clock = 2 * members.front();
        const ProcessId stand_in = layout.stand_in(state, clock);
        const double speed = speeds_[layout.seats[members.front()].timeline];
        if (stand_in == kNone || speed == 0) continue;
        const auto if_telling = [](double factor) { return factor >= kLeastBoost ? factor : 0; };
        const double after = after_[stand_in];
        const bool is_final = after >= kNearlySure;
        const double importance =
            after > guide_->at_start() ? if_telling(importance_of(after) * (is_final ? final_bonus_ : 1)) : 0;
        const double blind_boost = if_telling(blind_boosts_[stand_in]);
        const auto has_rate = [&](ProcessId process) { return rates_[process] * speed > 0; };
        if (importance + blind_boost == 0 || !std::ranges::all_of(members, has_rate)) continue;
        advice.lead_of[layout.move_of[clock]] = static_cast<std::uint32_t>(advice.leads.size());
        for (const ProcessId process : members) {
            guided_rate += rates_[process] * speed * importance;
            blind_rate += rates_[process] * speed * blind_boost;
            advice.leads.push_back(
                {guided_rate, blind_rate, importance, blind_boost, speed, process, is_final});
        }
    }
}

}  // namespace firerel::simulate
