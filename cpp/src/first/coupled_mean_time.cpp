#include "first/coupled_mean_time.hpp"

#include <cmath>

#include "first/mean_time.hpp"
#include "simulate/settling.hpp"

namespace firerel::first {
namespace {

constexpr double kMostUnreliability = 0.7;  // At the last time. Past it, whole histories are short enough.
constexpr double kMostRepeats = 10;         // For each first failure.

/// The parts do not affect each other, so each is judged alone.
double longest_settling(const Tree& tree) {
    double longest = settling_time(tree.model);
    for (const CoupledPart& part : tree.parts) {
        const auto rules = simulate::tree_rules(part.system, part.outputs.front(), false);
        longest = std::max(longest, simulate::settling_time(part.system, rules->traits()));
    }
    return longest;
}

/// The life after the time `last`, by the hazard of its second half, whose integral is `level`.
double tail_of(double last, double survival, double level) { return survival * last / 2 / level; }

/// The most by which the MTTF moves with an error in the unreliability at `last`. The errors of the two
/// halves do not cancel, so that of the second is at most that of both.
double leverage(double last, double survival, double level) {
    return last + tail_of(last, survival, level) * (1 + 1 / level) / survival;
}

}  // namespace

Request CoupledMeanTime::by_time(const Request& request) const {
    Request own = request;
    own.mttf = false;
    own.curve = true;
    own.times = times_;
    return own;
}

std::unique_ptr<CoupledMeanTime> CoupledMeanTime::prepare(const Tree& tree, const Request& request,
                                                          double tolerance, Control& control) {
    const double last = 2 * longest_settling(tree);
    if (!(last > 0 && last < 1e250 && draw_work(tree.source.model, last) <= kMostDrawWork)) return nullptr;
    std::unique_ptr<CoupledMeanTime> mean(new CoupledMeanTime);
    mean->times_ = even_steps(last);
    const Request own = mean->by_time(request);
    Eras eras = eras_for(tree, own, Widths::growing);
    if (eras.empty()) return nullptr;
    mean->plant_ = Plant::make(tree, {mean->times_.front(), eras.back().back(), tolerance}, control);
    if (!mean->plant_) return nullptr;
    mean->coupled_ = std::make_unique<Coupled>(*mean->plant_, std::move(eras), own, control);
    const Coupled& coupled = *mean->coupled_;
    const bool is_rare = coupled.has_met_failures() && coupled.rough_unreliability() <= kMostUnreliability &&
                         coupled.rough_repeats() <= kMostRepeats;
    return is_rare ? std::move(mean) : nullptr;
}

simulate::Sampled CoupledMeanTime::estimate(const Request& request, simulate::Slack slack,
                                            Control& control) const {
    const double last = times_.back();
    const double rough = coupled_->rough_unreliability();
    const double rough_level = -std::log1p(-rough) / 2;  // As if the hazard were constant throughout.
    const double rough_life = last / 2 / rough_level;
    Request own = by_time(request);
    own.rtol =
        std::min(0.9 * request.rtol * rough_life / (rough * leverage(last, 1 - rough, rough_level)), 0.05);
    simulate::Sampled sampled = coupled_->estimate(own, slack, control);
    Result& result = sampled.result;
    const Series lost = std::exchange(result.probability, {});

    std::vector<double> survival{1 - plant_->at_start()};
    for (const double value : lost.value) survival.push_back(1 - value);
    const Integral lived = simpson(survival, times_.front());
    const double late_level = std::log1p(-lost.value[times_.size() / 2 - 1]) - std::log1p(-lost.value.back());
    const bool is_sound = late_level > 0 && std::isfinite(late_level);
    const double tail = is_sound ? tail_of(last, survival.back(), late_level) : kInfinity;
    const double of_draws = leverage(last, survival.back(), late_level) * lost.error.back();
    const double value = lived.value + tail;
    result.mttf = {{value}, {is_sound ? of_draws + lived.error : kInfinity}};
    result.converged = is_sound && slack.factor <= 1 && result.mttf.error[0] <= request.rtol * value;
    if (!is_sound || lived.error > 0.8 * slack.factor * request.rtol * value) sampled.forecast = kInfinity;
    result.notes.emplace_back(simulate::kSettledNote);
    return sampled;
}

}  // namespace firerel::first
