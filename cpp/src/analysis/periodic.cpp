// What takes unlimited time, under actions at fixed dates: the average over the long run's cycle, and the
// MTTF.
#include <algorithm>
#include <cmath>

#include "analysis/analyses.hpp"
#include "analysis/refinement.hpp"
#include "analysis/series.hpp"
#include "analysis/tree_measures.hpp"
#include "model/distribution.hpp"
#include "plan/simplify.hpp"

namespace firerel::analysis {
namespace {

constexpr double kLevelToSettle = 2;   // A cumulative hazard.
constexpr double kShareForTail = 0.4;  // Of rtol.

/// The time before which a steady hazard says nothing of what is to come.
double settling_time(const Model& model) {
    const std::vector<NodeId> fatal = plan::competing_nodes(model);
    double longest = 0;
    for (const Schedule& schedule : model.schedules)
        longest = std::max({longest, schedule.first.value_or(0), Distribution(schedule.every).median()});
    for (NodeId node = 0; node < model.components.size(); ++node) {
        const Component& component = model.components[node];
        const auto is_listed = [&](const Schedule& schedule) {
            return std::ranges::count(schedule.on, node) > 0;
        };
        const bool comes_back =
            (component.repair && !can_hide(component)) || std::ranges::any_of(model.schedules, is_listed);
        const bool piles_up = !comes_back && std::ranges::count(fatal, node) == 0;
        double own = 0;
        for (const Law& law :
             {component.life, component.defect.value_or(Law{}), component.repair.value_or(Law{})}) {
            if (law.family != Family::never && (law.family != Family::exponential || piles_up))
                own += Distribution(law).age_at(kLevelToSettle);
        }
        const bool outlasts_age = piles_up && component.detected > 0;
        longest = std::max(longest, std::min({own, longest_service(model, node),
                                              outlasts_age ? kInfinity : component.replace_at}));
    }
    return longest;
}

/// A time by whose multiples the maintenance repeats, or else its longest period.
double rhythm_of(Model model) {
    for (const Component& component : model.components) {
        if (has_age_limit(component)) model.schedules.push_back(replacement_every(component.replace_at));
    }
    double longest = 0;
    for (const Schedule& schedule : model.schedules)
        longest = std::max(longest, is_dated(schedule) ? schedule.every.parameters[0] : 0);
    const double cycle = common_cycle(model.schedules).value_or(kInfinity);
    return cycle <= 64 * longest ? cycle : longest;
}

}  // namespace

double long_run_cycle(const Model& model) {
    const std::optional<double> cycle = common_cycle(model.schedules);
    if (!cycle) {
        throw LimitError(
            "The fixed periods have no common multiple within 20,000 of the shortest, so the long run has no "
            "cycle to solve. Round them, or ask for a finite time.",
            Remedy::simulation);
    }
    return *cycle > 0 ? *cycle : 1;
}

bool solve_cycle(PartSet& parts, const Request& request, double cycle, Control& control, Result& result) {
    const Mission mission{{cycle}, request.uptime ? kLeaving : kProbability, request.uptime, true};
    if (!parts.start(mission)) return false;
    TreeMeasures tree(parts.plan(), parts.solvers(), request, control);
    std::vector<TreeFigure> figures{{&Condition::failed, true}};
    if (request.uptime)
        figures.insert(figures.end(), {{&Condition::working, true}, {&Condition::frequency, true}});
    tree.ask_for(figures, true);
    const Estimates sums =
        Refinement(parts, {&tree}, mission.times, request.rtol, control).run([&](const Numbers& values) {
            return Numbers(request.rtol * std::abs(values));
        });
    std::array<Series, 3> means;
    for (std::size_t index = 0; index < figures.size(); ++index) {
        means.at(index) = {{std::clamp(sums.value[index] / cycle, 0.0, index < 2 ? 1 : kInfinity)},
                           {sums.error[index] / cycle}};
        result.converged = result.converged && meets(means.at(index), request);
    }
    result.probability = means[0];
    if (request.uptime) result.uptime = long_run_uptime(means[0], means[1], means[2]);
    parts.report(result);
    return true;
}

MarkovAnswer solve_dated_fate(const Model& model, const Request& request, bool seems_to_last,
                              const PartSolve& solve, Control& control) {
    const double settled = settling_time(model);
    // NOLINTNEXTLINE(bugprone-float-loop-counter): a product with 4 is exact.
    for (double quarter = rhythm_of(model);; quarter *= 4) {
        const Mission mission{{quarter, 2 * quarter, 4 * quarter}};
        bool is_final = false;
        MarkovAnswer answer = solve([&](PartSet& parts, Result& result) {
            if (!parts.start(mission)) return false;
            TreeMeasures tree(parts.plan(), parts.solvers(), request, control);
            tree.ask_for({{&Condition::failed}, {&Condition::working, true}});
            // If each later stretch is like the one that ends at the time, the rest is a geometric series.
            const auto mean_by = [](const Numbers& values, std::size_t time) {
                const double left = std::max(1 - values[time], 0.0);
                const double lost = values[time] - values[time - 1];
                return values[3 + time] + (left < 1e-14 ? 0
                                           : lost > 0   ? left * (values[3 + time] - values[2 + time]) / lost
                                                        : kInfinity);
            };
            const auto leverage = [&](const Numbers& values) {
                Numbers slopes(values.size());
                for (std::size_t index = 0; index < values.size(); ++index) {
                    Numbers moved = values;
                    const double step = 1e-6 * (index < 3 ? values[2] - values[1] : values[5]) +
                                        1e-15 * values[index] + 1e-300;
                    moved[index] -= step;
                    slopes[index] = (mean_by(moved, 2) - mean_by(values, 2)) / step;
                }
                return magnitude(slopes);
            };
            const Estimates found = Refinement(parts, {&tree}, mission.times, request.rtol / 10, control)
                                        .run([&](const Numbers& values) {
                                            Numbers allowed = (1 - kShareForTail) / 4 * request.rtol *
                                                              mean_by(values, 2) / leverage(values);
                                            for (double& limit : allowed)
                                                limit = limit > 0 ? limit : kInfinity;
                                            return allowed;
                                        });
            const double mean = mean_by(found.value, 2);
            const double tail = mean - found.value[5];
            const double drift = std::abs(mean - mean_by(found.value, 1));
            const double of_tail = quarter >= settled && drift < tail ? drift : 2 * tail;
            is_final = std::isfinite(mean) && of_tail <= kShareForTail * request.rtol * mean;
            result.mttf = {{mean}, {of_tail + (found.error * leverage(found.value)).sum()}};
            result.probability = {{1}, {0}};
            const bool has_ceased =
                !(found.value[2] - found.value[1] > (seems_to_last ? 0.1 : 1e-12) * found.value[2]);
            if (has_ceased && (quarter >= settled || seems_to_last) && tail > 0) {
                is_final = true;
                result.mttf = {{kInfinity}, {kInfinity}};
                result.probability = {{found.value[2]}, {found.error[2] + 1e-12 * found.value[2]}};
            }
            result.converged = std::isfinite(result.mttf.value[0]) && meets(result.mttf, request);
            parts.report(result);
            result.notes.emplace_back(
                "Followed the maintenance until its cycles were alike, and summed the rest as a series.");
            return true;
        });
        if (is_final || std::holds_alternative<LimitError>(answer)) return answer;
    }
}

}  // namespace firerel::analysis
