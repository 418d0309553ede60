// Probabilities, causes, densities and uptime, at the times that were asked for.
#include <algorithm>
#include <cmath>

#include "analysis/analyses.hpp"
#include "analysis/cause_measures.hpp"
#include "analysis/refinement.hpp"
#include "analysis/series.hpp"
#include "analysis/tree_measures.hpp"
#include "model/infinity.hpp"

namespace firerel::analysis {
namespace {

constexpr double kStartOfACurve = 0.005;  // Of its length.
constexpr double kDensitySlack = 10;      // The density aims at this many times rtol of its peak.

// The tree's series. With a density, the third is that.
enum SeriesIndex : std::size_t { kFailed, kWorking, kRate, kTimeDown, kTimeUp, kFailures };

std::vector<TreeFigure> quantities(const Request& request) {
    if (request.density) return {{&Condition::failed}, {&Condition::working}, {&Condition::slope}};
    if (!request.uptime) return {{&Condition::failed}};
    return {{&Condition::failed},       {&Condition::working},       {&Condition::frequency},
            {&Condition::failed, true}, {&Condition::working, true}, {&Condition::frequency, true}};
}

Numbers allowance(const Request& request, const Numbers& values) {
    const std::size_t times = request.times.size();
    Numbers allowed = request.rtol * std::abs(values);
    for (std::size_t first = 0; first < values.size(); first += times) {
        const std::size_t series = first / times;
        const bool is_density = request.density && series == kRate;
        const std::size_t skipped =
            request.times.front() == 0 && (is_density || (request.uptime && series == kRate)) ? 1 : 0;
        const std::slice rest(first + skipped, times - skipped, 1);
        if (skipped == 1) allowed[first] = kInfinity;  // A density can be infinite at 0.
        if ((request.curve || is_density) && rest.size() > 0)
            allowed[rest] = Numbers(allowed[rest]).max() * (is_density ? kDensitySlack : 1);
        if (request.density && series == kWorking) allowed[rest] = kInfinity;
        if (request.means_only && series <= kRate)
            allowed[std::slice(first, times - (std::isinf(request.times.back()) ? 1 : 0), 1)] = kInfinity;
    }
    return allowed;
}

class Report {
public:
    Report(const Estimates& estimates, const Request& request)
        : estimates_(estimates), times_(request.times) {}

    /// Fitted laws can leave a number just outside its range.
    Series series(std::size_t index, double highest = kInfinity) const {
        Series result;
        for (std::size_t number = index * times_.size(); number < (index + 1) * times_.size(); ++number) {
            const double value = estimates_.value[number];
            const double error = estimates_.error[number];
            result.value.push_back(std::isnan(value) ? value : std::min(value > 0 ? value : 0, highest));
            result.error.push_back(std::min(std::isnan(error + value) ? kInfinity : error, highest));
        }
        return result;
    }

    Uptime uptime() const {
        const Series failures = series(kFailures);
        const Series frequency = series(kRate);
        const Series lengths{times_, std::vector<double>(times_.size())};
        Uptime result{quotient(series(kTimeUp), lengths),
                      frequency,
                      failures,
                      quotient(series(kTimeUp), failures),
                      quotient(series(kTimeDown), failures),
                      quotient(series(kTimeDown), lengths)};
        const auto copy = [](Series& to, const Series& from, std::size_t time) {
            std::tie(to.value[time], to.error[time]) = std::pair(from.value[time], from.error[time]);
        };
        for (std::size_t time = 0; time < times_.size(); ++time) {
            if (times_[time] > 0 && std::isfinite(times_[time])) continue;
            copy(result.mean_availability, series(kWorking, 1), time);
            copy(result.mean_unavailability, series(kFailed, 1), time);
        }
        if (const std::size_t last = times_.size() - 1; std::isinf(times_[last])) {
            copy(result.mean_up_time, quotient(series(kWorking), frequency), last);
            copy(result.mean_down_time, quotient(series(kFailed), frequency), last);
            result.expected_failures.value[last] = frequency.value[last] > 0 ? kInfinity : kUndefined;
            result.expected_failures.error[last] = 0;
        }
        return result;
    }

private:
    const Estimates& estimates_;
    const std::vector<double>& times_;
};

/// The total is known without an integral over time, so the causes are scaled to add up to it.
void balance(std::vector<CauseSeries>& causes, const Series& total) {
    for (std::size_t time = 0; time < total.value.size(); ++time) {
        double sum = 0;
        for (const CauseSeries& cause : causes) sum += cause.probability.value[time];
        if (!(sum > 0)) continue;
        for (auto& [components, probability] : causes) {
            const double shift = probability.value[time] * (total.value[time] / sum - 1);
            probability.value[time] += shift;
            probability.error[time] += std::abs(shift);
        }
    }
}

std::vector<std::vector<std::uint32_t>> one_each(std::size_t count) {
    std::vector<std::vector<std::uint32_t>> lists(count);
    for (std::uint32_t index = 0; index < count; ++index) lists[index] = {index};
    return lists;
}

}  // namespace

bool solve_by_time(PartSet& parts, const Request& request, Control& control, Result& result) {
    const bool crossings = request.density || request.uptime;
    const Mission mission{
        request.times,
        crossings        ? kLeaving
        : request.causes ? kEntering
                         : kProbability,
        crossings, false,
        request.curve && std::isfinite(request.times.back()) ? kStartOfACurve * request.times.back() : 0};
    for (;;) {
        if (!parts.start(mission)) return false;
        TreeMeasures tree(parts.plan(), parts.solvers(), request, control, !crossings && !request.causes);
        tree.ask_for(quantities(request));
        std::optional<CauseMeasures> causes;
        std::optional<Readings> states;
        std::vector<Measures*> measures{&tree};
        if (request.causes) measures.push_back(&causes.emplace(parts.plan(), parts.solvers()));
        if (request.state_probabilities)
            measures.push_back(
                &states.emplace(kProbability, one_each(parts.solvers().front()->outcomes().size())));
        const Allowance allowed = [&](const Numbers& values) {
            Numbers limits = allowance(request, values);
            // The last failures divide the same total as the causes, and need no fits of their own.
            const std::size_t unheld = causes ? causes->last_failures().size() * request.times.size() : 0;
            limits[std::slice((tree.series() + (causes ? causes->causes().size() : 0)) * request.times.size(),
                              unheld, 1)] = kInfinity;
            return limits;
        };
        Refinement refinement(parts, measures, request.times, request.rtol, control);
        if (refinement.deepen(allowed)) continue;

        const Estimates estimates = refinement.run(allowed);
        const Numbers limits = allowed(estimates.value);
        for (std::size_t number = 0; number < limits.size(); ++number) {
            const bool is_bound =
                !(request.density && number / request.times.size() == kRate) && !std::isinf(limits[number]);
            if (is_bound && !(estimates.error[number] <= limits[number])) result.converged = false;
        }
        const Report report(estimates, request);
        result.probability = report.series(kFailed, 1);
        if (request.density) {
            result.density = report.series(kRate);
            result.hazard = quotient(result.density, report.series(kWorking));
        }
        if (request.uptime) result.uptime = report.uptime();
        std::size_t next = tree.series();
        if (causes) {
            for (const std::vector<NodeId>& cause : causes->causes())
                result.causes.push_back({cause, report.series(next++, 1)});
            for (const NodeId last : causes->last_failures())
                result.last_failures.push_back({{last}, report.series(next++, 1)});
            const std::vector<double> zeros(request.times.size());
            result.other_causes = {zeros, zeros};
        }
        for (std::size_t state = 0; states && state < states->series(); ++state)
            result.state_probabilities.push_back(report.series(next++, 1));
        if (causes && causes->is_integral(0)) balance(result.causes, result.probability);
        parts.report(result);
        tree.report(result);
        return true;
    }
}

}  // namespace firerel::analysis
