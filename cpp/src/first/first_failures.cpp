#include "first/first_failures.hpp"

#include <cmath>

#include "first/answer.hpp"
#include "model/grid.hpp"

namespace firerel::first {
namespace {

using simulate::Estimate;
using simulate::Quantity;
using simulate::Tally;

constexpr double kProposalFloor =
    1e-3;                               // Of a panel's highest value, in case it hides a peak between points.
constexpr double kDensitySlack = 10;    // The density aims at this many times rtol of its peak.
constexpr double kDensityShare = 0.15;  // Of the work.

double rate_at(Plant::Moment& moment, double time, renewal::Twin twin) {
    moment.move_to(time, twin);
    const double rate = moment.top().rate();
    return std::isnan(rate) ? kInfinity : rate;
}

PanelValues rates_in(Plant::Moment& moment, std::span<const double> points, renewal::Twin twin,
                     Control& control) {
    PanelValues rates{};
    for (std::size_t point = 0; point < kPanelPoints; ++point) {
        control.poll("Integrating over time");
        rates[point] = rate_at(moment, points[point], twin);
    }
    return rates;
}

/// The times at which the quadrature must cut, besides those asked for. A rule could miss a narrow peak
/// altogether, so the cuts follow the narrowest law that acts.
std::vector<double> cuts_for(const Model& model, std::vector<double> times) {
    constexpr double kMostCuts = 400;
    const double last = times.back();
    double width = last;
    for (const Component& component : model.components) {
        if (component.life.family == Family::never) continue;
        const Distribution life(component.life);
        if (life.cdf(last) > 0.01) width = std::min(width, 8 * half_width(component.life));
        if (component.initial == 0 || !component.repair) continue;
        times.push_back(std::min(Distribution(*component.repair).age_at(4), last));
    }
    const auto cuts = static_cast<int>(width > 0 ? std::min(last / width, kMostCuts) : 0);
    for (int cut = 1; cut < cuts; ++cut) times.push_back(last * cut / cuts);
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    return times;
}

/// With a guess at the draws needed. Chance alone repeats about half of the expected failures' square.
Proposal sized(const Plant& plant, const Course& course, const Request& request, simulate::Slack slack) {
    Proposal proposal = course.proposal;
    const double variance = request.causes ? 0.1 : 0.005 + std::min(course.failures.value.back(), 1.0) / 4;
    proposal.draws =
        std::min(4 * variance / std::pow(request.rtol * slack.factor, 2),
                 simulate::kWorkPerEffort * request.effort / plant.draw_work(course.times.back()));
    return proposal;
}

/// The frequency, less the share that draws at each of the times show not to be first failures.
void add_density(const Plant& plant, const std::vector<double>& times, simulate::Budget& budget,
                 Result& result, Control& control) {
    Series rates;
    Plant::Moment moment(plant);
    for (const double time : times) {
        control.poll("Integrating over time");
        const double rate = rate_at(moment, time, renewal::Twin::fine);
        // At time 0, an infinite rate times a chance of 0 leaves the limit open.
        const bool is_open = std::isinf(rate);
        rates.value.push_back(is_open ? rate_at(moment, 1e-100 * times.back(), renewal::Twin::fine) : rate);
        rates.error.push_back(is_open ? kInfinity
                                      : std::abs(rate - rate_at(moment, time, renewal::Twin::rough)) +
                                            1e-13 * rate);
    }
    const auto density = [&](const Tally& tally, std::size_t time) {
        const bool is_sure = plant.tree().fails_once || times[time] == 0;
        const Estimate repeated = is_sure ? Estimate{} : tally.estimate({Quantity::rate}, time, 1);
        return Estimate{rates.value[time] * (1 - repeated.value),
                        is_sure ? 0 : rates.value[time] * repeated.error};
    };
    simulate::Job job;
    job.times = times;
    job.rate = true;
    simulate::Campaign campaign = budget.begin(job);
    const auto shortfall = [&](const Tally& tally) {
        Estimate largest;
        for (std::size_t time = times.front() == 0 ? 1 : 0; time < times.size(); ++time) {
            const Estimate own = density(tally, time);
            largest = {std::max(largest.value, own.value), std::max(largest.error, own.error)};
        }
        return budget.shortfall(largest.error, kDensitySlack * largest.value);
    };
    if (!plant.tree().fails_once) budget.run(campaign, shortfall, kDensityShare * budget.budget());
    result.density = rates;
    for (std::size_t time = 0; time < times.size(); ++time) {
        const Estimate own = density(campaign.tally(), time);
        simulate::set(result.density, time, {own.value, own.error + rates.error[time]});
    }
    add_hazard(result);
}

}  // namespace

Course::Course(const Plant& plant, std::vector<double> own_times, double tolerance, bool as_curve,
               Control& control)
    : times(std::move(own_times)), proposal{{0}, {0}} {
    Plant::Moment moment(plant);
    std::map<std::pair<double, double>, PanelValues> known;  // By the panel's ends.
    const std::vector<double> cuts = cuts_for(plant.tree().model, times);
    const Grid grid = adapted_grid(
        cuts, tolerance,
        [&](const Grid& alone) {
            const auto points = std::span(alone.points).subspan(1);
            const PanelValues& rates = known[{points.front(), points.back()}] =
                rates_in(moment, points, renewal::Twin::fine, control);
            return std::vector{integrate_panel(rates, alone.width(0))};
        },
        breaks_before(plant.tree().model, times.back(), false));

    Integral sum;
    double twins_apart = 0;
    std::size_t panel = 0;
    for (const double time : times) {
        const std::size_t first_point = proposal.times.size();
        for (; panel < grid.panels_until[std::ranges::lower_bound(cuts, time) - cuts.begin()]; ++panel) {
            const auto points = std::span(grid.points).subspan(grid.first_point(panel), kPanelPoints);
            PanelValues rates = known.at({points.front(), points.back()});
            const Integral piece = integrate_panel(rates, grid.width(panel));
            const PanelValues rough = rates_in(moment, points, renewal::Twin::rough, control);
            sum = {sum.value + piece.value, sum.error + piece.error};
            twins_apart += std::abs(piece.value - gauss_kronrod(rough, grid.width(panel)).value);
            if (std::isinf(rates[0])) rates[0] = rates[1];
            const double floor = kProposalFloor * std::ranges::max(rates);
            proposal.times.insert(proposal.times.end(), points.begin(), points.end());
            for (const double rate : rates) proposal.values.push_back(std::max(rate, floor));
        }
        failures.value.push_back(sum.value);
        failures.error.push_back(sum.error + twins_apart);
        for (std::size_t point = first_point; point < proposal.times.size() && !as_curve && sum.value > 0;
             ++point)
            proposal.values[point] /= plant.at_start() + sum.value;
    }
    proposal.times.push_back(times.back());
    proposal.values.push_back(0);
}

simulate::Sampled estimate_by_time(const Plant& plant, const Course& course, const Request& request,
                                   simulate::Slack slack, Control& control) {
    const Proposal proposal = sized(plant, course, request, slack);
    simulate::Budget budget(failure_subject(plant, proposal, control), request, control);
    simulate::Job job;
    job.times = course.times;
    job.causes = request.causes;
    simulate::Campaign campaign = budget.begin(job);
    const Reader read = [&](const Tally& tally, std::size_t time) {
        const double failures = course.failures.value[time];
        const double root = tally.mean({Quantity::weight}, time);
        const double weight =
            root > 0 ? root * (root / failures) / static_cast<double>(tally.histories) : failures;
        const double unseen = std::min(simulate::kUnseenCount * weight, failures);
        const Estimate repeats = tally.estimate({Quantity::failures}, time, 0);
        const double value = std::clamp(plant.at_start() + failures - repeats.value, plant.at_start(), 1.0);
        return Reading{
            {value, plant.tree().fails_once ? 0 : std::max(repeats.error, unseen)},
            course.failures.error[time] + 1e-14 * value,
            unseen + simulate::kUnseenCount * plant.at_start() / static_cast<double>(tally.samples)};
    };
    simulate::Sampled sampled = sample_by_time(budget, campaign, read, slack,
                                               budget.budget() * (request.density ? 1 - kDensityShare : 1));
    Result& result = sampled.result;
    if (request.density) add_density(plant, course.times, budget, result, control);
    result.histories = budget.histories();
    result.notes.push_back("Integrated the exact failure frequency, and drew " +
                           std::to_string(result.histories) +
                           " failures to find the share that are the first.");
    return sampled;
}

}  // namespace firerel::first
