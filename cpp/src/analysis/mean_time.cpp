// The mean time to failure: a linear solve where one part is the whole system, else the integral of survival.
#include <algorithm>
#include <cmath>
#include <ranges>

#include "analysis/analyses.hpp"
#include "analysis/refinement.hpp"
#include "analysis/tree_measures.hpp"
#include "model/distribution.hpp"
#include "model/infinity.hpp"

namespace firerel::analysis {
namespace {

constexpr double kLongest = 1e290;
constexpr int kOctaves = 48;
constexpr double kLongestStride = 32;   // Bounds how far a search for the end of the survival can overshoot.
constexpr std::size_t kFewStates = 64;  // Such a chain costs little at any time.

/// The survival of the system at some times, from the parts' rough curves.
Numbers sketch_survival(PartSet& parts, TreeMeasures& tree, const std::vector<double>& times,
                        Control& control) {
    std::vector<Curves> sketches(parts.solvers().size());
    parts.for_each(
        [&](std::size_t part, Control& own) { sketches[part] = parts.solvers()[part]->sketch(times, own); });
    std::vector<const Curves*> curves;
    curves.reserve(sketches.size());
    for (const Curves& sketch : sketches) curves.push_back(&sketch);
    tree.ask_for({{&Condition::working}});
    return std::abs(tree.evaluate(plain_grid(times), curves, control).value);
}

/// The times that hold the integral of survival.
struct SurvivalSpan {
    double bulk;  ///< By which a good part of it has been gathered.
    double end;   ///< Beyond which it is negligible.
};

/// Looks at times from `span.end` down. If the integral is not complete there, the end that it returns is
/// later.
SurvivalSpan survey(PartSet& parts, TreeMeasures& tree, SurvivalSpan span, double tolerance,
                    Control& control) {
    std::vector<double> times(kOctaves);
    for (int index = 0; index < kOctaves; ++index) times[index] = std::ldexp(span.end, index + 1 - kOctaves);
    Numbers areas = sketch_survival(parts, tree, times, control) * Numbers(times.data(), times.size());
    const double total = areas.sum();
    if (!(total > 0)) return {times.front() / 2, times.front()};
    int last = kOctaves;
    while (areas[last - 1] <= tolerance * total) --last;
    int bulk = 0;
    for (double sum = areas[0]; sum < 0.3 * total;) sum += areas[++bulk];
    return {times[bulk],
            last < kOctaves ? times[last] : std::min(span.end * (bulk + 4 > kOctaves ? 256 : 4), kLongest)};
}

/// The shortest and the longest median of the lives that end.
std::pair<double, double> median_lives(const plan::Plan& plan) {
    double shortest = kInfinity;
    double longest = 0;
    for (const Component& component : plan.system.model.components) {
        if (component.life.family == Family::never) continue;
        const double median = Distribution(component.life).median();
        shortest = std::min(shortest, median);
        longest = std::max(longest, median);
    }
    return {shortest, longest};
}

/// Following a large chain far beyond the system's life is slow, as its tiny masses keep their digits. So
/// this goes up from `end` until the survival could add nothing even if it lasted until `latest`.
double earliest_end(PartSet& parts, TreeMeasures& tree, double end, double latest, double tolerance,
                    Control& control) {
    for (double least_mean = 0; end < latest && parts.start({{end}});) {
        const std::vector times{end / (kLongestStride * kLongestStride), end / kLongestStride, end};
        const Numbers survival = sketch_survival(parts, tree, times, control);
        least_mean = std::max(least_mean, Numbers(survival * Numbers(times.data(), times.size())).max());
        if (survival[2] * latest <= tolerance * least_mean) return end;
        // The stride that would be enough if the hazard stayed as it has been.
        end *= std::clamp(std::log(tolerance * least_mean / latest) / std::log(std::min(survival[2], 0.5)),
                          2.0, kLongestStride);
    }
    return latest;
}

/// Moves the span until the parts' curves, made for it, confirm it. Leaves the parts started for the result.
std::optional<SurvivalSpan> settle_span(PartSet& parts, TreeMeasures& tree, SurvivalSpan span,
                                        double tolerance, bool stand_ins, Control& control) {
    for (int round = 0;; ++round) {
        if (!parts.start({{span.bulk, span.end}}, stand_ins)) return std::nullopt;
        const SurvivalSpan seen = survey(parts, tree, span, tolerance, control);
        const bool is_apt = seen.end * 8 > span.end && seen.bulk * 8 > span.bulk && seen.bulk < 8 * span.bulk;
        if (span.end >= kLongest ||
            (seen.end <= span.end && (is_apt || round > 12 || seen.end < 1 / kLongest)))
            return stand_ins ? seen : span;
        if (stand_ins && seen.end <= span.end && seen.bulk > std::ldexp(span.end, 8 - kOctaves)) return seen;
        span = {std::min(seen.bulk, seen.end / 2), seen.end};
    }
}

std::optional<Estimates> by_integral(PartSet& parts, TreeMeasures& tree, const Request& request,
                                     bool is_exact, Control& control) {
    const double tolerance = is_exact ? 1e-12 : request.rtol / 100;
    const plan::Plan& plan = parts.plan();
    const auto [shortest, longest] = median_lives(plan);
    double scale = longest > 0 ? std::min(64 * longest, kLongest) : 1;
    const auto is_large = [&](std::size_t part) {
        return parts.explored(part).chain()->model().states() > kFewStates;
    };
    if (is_exact && longest > kLongestStride * shortest && shortest > 0 &&
        std::ranges::any_of(std::views::iota(std::size_t{0}, plan.parts.size()), is_large) &&
        permanent_nodes(plan.system.model)[plan.system.model.top])
        scale = earliest_end(parts, tree, shortest, scale, tolerance, control);
    std::optional<SurvivalSpan> settled = SurvivalSpan{scale / 64, scale};
    if (!is_exact) settled = settle_span(parts, tree, *settled, tolerance, true, control);
    if (settled) settled = settle_span(parts, tree, *settled, tolerance, false, control);
    if (!settled) return std::nullopt;
    const SurvivalSpan span = *settled;

    tree.ask_for({{&Condition::working, true}, {&Condition::working}});
    Refinement refinement(parts, {&tree}, {&span.end, 1}, request.rtol, control);
    const Estimates estimates = refinement.run(
        [&](const Numbers& values) { return Numbers{0.9 * request.rtol * std::abs(values[0]), kInfinity}; });
    return Estimates{{estimates.value[0]}, {estimates.error[0] + std::abs(estimates.value[1]) * span.end}};
}

std::optional<Estimates> by_linear_solve(PartSet& parts, const Request& request, Control& control) {
    if (!parts.start({{kInfinity}, kTimeSpent})) return std::nullopt;
    std::vector<std::uint32_t> working;
    const std::vector<Outcome>& outcomes = parts.solvers().front()->outcomes();
    for (std::uint32_t outcome = 0; outcome < outcomes.size(); ++outcome) {
        if (outcomes[outcome].failed == 0) working.push_back(outcome);
    }
    Readings time_up(kTimeSpent, {working});
    Refinement refinement(parts, {&time_up}, {&kInfinity, 1}, request.rtol, control);
    return refinement.run([&](const Numbers& values) { return Numbers(request.rtol * std::abs(values)); });
}

}  // namespace

bool solve_mean_time(PartSet& parts, const Request& request, Control& control, Result& result) {
    const plan::Plan& plan = parts.plan();
    // Whether the system can last for ever is a matter of its structure, so any laws will tell.
    if (!parts.start({{kInfinity}}, true)) return false;
    TreeMeasures tree(plan, parts.solvers(), request, control);
    Estimates mean{{kInfinity}, {0}};
    if (sketch_survival(parts, tree, {kInfinity}, control)[0] == 0) {
        const auto has_exact_laws = [&](std::size_t part) {
            return std::ranges::all_of(parts.explored(part).chain()->model().laws, phase::is_exact);
        };
        const bool is_exact =
            std::ranges::all_of(std::views::iota(std::size_t{0}, plan.parts.size()), has_exact_laws);
        const std::optional<Estimates> found = plan.gates.empty() && plan.lone.empty()
                                                   ? by_linear_solve(parts, request, control)
                                                   : by_integral(parts, tree, request, is_exact, control);
        if (!found) return false;
        mean = *found;
    }
    result.mttf = {{std::max(mean.value[0], 0.0)}, {std::isnan(mean.value[0]) ? kInfinity : mean.error[0]}};
    result.converged = result.converged && result.mttf.error[0] <= request.rtol * result.mttf.value[0];
    if (request.times.empty()) parts.report(result);
    return true;
}

}  // namespace firerel::analysis
