// How a Markov part judges and raises its fits.
#include <algorithm>
#include <cmath>

#include "analysis/markov_part.hpp"
#include "model/infinity.hpp"

namespace firerel::analysis {
namespace {

// The best curves are corrected by the finest judges, so what is left is the error of those. These factors
// turn what can be seen into that. They were set on seeds of benchmarks/honesty.py below its first.
constexpr double kFitsMargin = 2;
constexpr double kShareLeft = 0.5;         // Of the chosen fit's distance from the finest judge.
constexpr double kBackgroundSafety = 4;    // Over the background's distance, scaled down by the two misfits.
constexpr double kJointSafety = 1.5;       // Over the interaction that a joint probe shows.
constexpr double kInteraction = 1.5;       // Of the product of two misfits, where no joint probe shows it.
constexpr double kUnmeasuredShare = 0.25;  // Of that, where one does.

constexpr double kShareOfFits = 0.85;  // Of the allowed error; the rest is for their interaction.
constexpr double kLeastRaise = 1.5;    // A fit is raised to one that is this much closer.
constexpr double kLeastBlame = 0.25;   // Of an equal share of the error.

/// The index and size of the largest error / allowed.
std::pair<std::size_t, double> worst(const Numbers& error, const Numbers& allowed) {
    std::pair<std::size_t, double> result{0, 0};
    for (std::size_t index = 0; index < error.size(); ++index) {
        if (error[index] / allowed[index] > result.second) result = {index, error[index] / allowed[index]};
    }
    return result;
}

}  // namespace

double MarkovPart::margin() const { return is_exact() ? 1 : kFitsMargin; }

Numbers MarkovPart::sensitivity_to_laws(const CurveEffect& effect) const {
    return sensitivity(effect, mission_.crossings ? ErrorOf::laws_and_flows : ErrorOf::laws);
}

/// Each rougher fit may agree with the finest by luck, so all are asked. Fits also tend to err alike at the
/// highest age, so the finest's own distance from the law counts too, in equal shares of the `scale`.
Numbers MarkovPart::fit_error(std::size_t law, const CurveEffect& effect, const Numbers& scale) const {
    const auto [first, second] = judges(law, chosen_[law]);
    const Numbers finest = effect(probe(law, second));
    const auto distance = [&](std::size_t level) { return magnitude(effect(probe(law, level)) - finest); };
    Numbers error = scale * fits_.worst_error(law, second) / static_cast<double>(fits_.size());
    raise_to(error, kShareLeft * distance(chosen_[law]));
    raise_to(error,
             first == second ? Numbers(scale * kShareLeft * fits_.misfit(law, first)) : distance(first));
    if (chosen_[law] != background_[law]) {
        const double gain = fits_.misfit(law, background_[law]) / fits_.misfit(law, second);
        raise_to(error, kBackgroundSafety / gain * distance(background_[law]));
    }
    return error;
}

/// The probes vary one law at a time, so they miss the product of two fits' errors. Relative to the
/// sensitivity.
double MarkovPart::unmeasured_interaction(bool is_probed) const {
    double largest = 0;
    double squares = 0;
    for (std::size_t law = 0; law < fits_.size(); ++law) {
        largest = std::max(largest, fits_.misfit(law, chosen_[law]));
        squares += std::pow(fits_.misfit(law, chosen_[law]), 2);
    }
    return kInteraction * (is_probed ? kUnmeasuredShare : 1) * largest *
           std::sqrt(std::max(0.0, squares - largest * largest));
}

/// How far the probes misjudged the way from the background to the chosen fits, scaled to the way that is
/// left.
Numbers MarkovPart::measured_interaction(const CurveEffect& effect) const {
    const Numbers start = effect(background_curves_);
    Numbers surprise = effect(chosen_curves_) - start;
    double left = 0;
    for (std::size_t law = 0; law < fits_.size(); ++law) {
        if (chosen_[law] == background_[law]) continue;
        surprise -= effect(probe(law, chosen_[law])) - start;
        left = std::max(left, fits_.misfit(law, chosen_[law]) / fits_.misfit(law, background_[law]));
    }
    return magnitude(surprise) * left;
}

Numbers MarkovPart::error(const CurveEffect& effect, Control&) {
    // The probes' own integration errors enter the corrections.
    Numbers total =
        magnitude(sensitivity(effect) * (integration_error_ * static_cast<double>(1 + 2 * fits_.size())));
    if (is_exact()) return total;
    const Numbers scale = sensitivity_to_laws(effect);
    total += magnitude(sensitivity(effect) * unmeasured_interaction(joint_correction_.has_value()));
    for (std::size_t law = 0; law < fits_.size(); ++law) total += fit_error(law, effect, scale);
    if (!joint_correction_) return total + measured_interaction(effect);
    Curves uncorrected = best_;
    uncorrected.values -= joint_correction_->values;
    return total + kJointSafety * magnitude(effect(uncorrected));
}

bool MarkovPart::raise_fits(const CurveEffect& effect, const Numbers& allowed, Control& control) {
    const Numbers of_laws = sensitivity_to_laws(effect);
    const Numbers scale = sensitivity(effect);
    std::vector<Numbers> errors;
    errors.reserve(fits_.size());
    for (std::size_t law = 0; law < fits_.size(); ++law) errors.push_back(fit_error(law, effect, of_laws));
    std::vector<bool> is_stuck(fits_.size());
    for (bool raised = false;;) {
        const bool is_probed = can_probe_jointly(control);
        Numbers total = scale * unmeasured_interaction(is_probed);
        for (const Numbers& error : errors) total += error;
        const auto [number, excess] = worst(total, allowed);
        if (excess <= kShareOfFits) return raised;

        std::size_t pick = fits_.size();
        double highest = 0;
        for (std::size_t law = 0; law < fits_.size(); ++law) {
            const double blame = errors[law][number] + (is_probed ? kUnmeasuredShare : 1) * scale[number] *
                                                           std::pow(fits_.misfit(law, chosen_[law]), 2);
            // Where the stuck laws alone are over the limit, raising the blameless ones is no use.
            if (!is_stuck[law] && blame > highest &&
                blame * static_cast<double>(fits_.size()) >= kLeastBlame * total[number])
                std::tie(pick, highest) = std::pair(law, blame);
        }
        if (pick == fits_.size()) return raised;
        control.poll("Fitting phases");
        Levels next = chosen_;
        next[pick] = fits_.better(pick, chosen_[pick], kLeastRaise).value_or(chosen_[pick]);
        is_stuck[pick] = next == chosen_ || !can_probe(background_, pick, next[pick], control) ||
                         !can_afford(next, 1, control);
        if (is_stuck[pick]) continue;
        chosen_ = next;
        std::vector<Due> due;
        list_probes(pick, due);
        solve_all(due, control);
        errors[pick] = fit_error(pick, effect, of_laws);
        raised = true;
    }
}

bool MarkovPart::raise_background(Control& control) {
    Levels next = background_;
    for (std::size_t law = 0; law < fits_.size(); ++law)
        next[law] = std::min(chosen_[law], judges(law, background_[law]).first);
    if (next == background_) return false;
    for (std::size_t law = 0; law < fits_.size(); ++law) {
        if (!can_probe(next, law, chosen_[law], control)) return false;
    }
    for (auto& probes : probes_) probes.clear();
    background_ = next;
    integration_error_ = 0;
    solve_all({{background_, &background_curves_}}, control);
    return true;
}

bool MarkovPart::raise_all(Control& control) {
    if (!joint_correction_) return false;
    const Levels before = chosen_;
    for (std::size_t law = 0; law < fits_.size(); ++law) {
        const std::size_t level = judges(law, chosen_[law]).first;
        if (can_probe(background_, law, level, control)) chosen_[law] = level;
    }
    return chosen_ != before;
}

bool MarkovPart::improve(const CurveEffect& effect, const Numbers& allowed, Control& control) {
    if (is_exact() || worst(error(effect, control), allowed).second <= 1) return false;
    if (!raise_fits(effect, allowed, control) && !raise_background(control) && !raise_all(control))
        return false;
    update_best(control);
    return true;
}

}  // namespace firerel::analysis
