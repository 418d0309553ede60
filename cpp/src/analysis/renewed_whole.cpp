// A system that every action of its one schedule makes new. All its figures then follow from F, its
// unreliability without maintenance, which is far cheaper to find: the schedule would tie all its components
// together.
//
// With the period's survival S and density f, the long-run unavailability is the integral of S F over that of
// S, and the MTTF is the integral of S (1 - F) over that of f F. Finite times take a renewal equation
// (renewal/periods.hpp), or for a fixed period only powers.
#include <algorithm>
#include <cmath>

#include "analysis/analyses.hpp"
#include "analysis/series.hpp"
#include "model/distribution.hpp"
#include "model/grid.hpp"
#include "phase/phase_law.hpp"
#include "plan/simplify.hpp"
#include "renewal/periods.hpp"

namespace firerel::analysis {
namespace {

constexpr double kMostRenewalWork = 4e9;
constexpr double kMostAges = 2e4;
constexpr int kHalvingsTowardsZero = 24;
constexpr double kLongestLevel = 80;  // Of the period's cumulative hazard.

/// The system without its schedule, if that renews it whole.
std::optional<System> without_upkeep(System system) {
    Model& model = system.model;
    if (model.schedules.size() != 1) return std::nullopt;
    const Schedule schedule = model.schedules.front();
    model.schedules.clear();
    const bool inspects = schedule.action == Action::inspect;
    if ((inspects && schedule.finds < 1) ||
        (schedule.first && !(is_dated(schedule) && schedule.every.parameters[0] == schedule.first)))
        return std::nullopt;
    std::vector<bool> is_listed(model.components.size());
    for (const NodeId node : schedule.on) is_listed[node] = true;
    const std::vector<bool> bears = plan::bearing_components(system);
    for (NodeId node = 0; node < model.components.size(); ++node) {
        Component& component = model.components[node];
        if (!bears[node]) continue;
        const Law& first = component.defect ? *component.defect : component.life;
        // An inspection leaves a sound component as it is, which is as new only if it does not age.
        const bool is_as_new = (first.family == Family::exponential || first.family == Family::never) &&
                               component.susceptible == 1;
        if (!is_listed[node] || component.repair || has_age_limit(component) || component.initial > 0 ||
            (inspects && !is_as_new))
            return std::nullopt;
        const Law& life = component.life;
        const bool is_staged =
            (life.family == Family::exponential || life.family == Family::erlang) && life.hazard_factor == 1;
        if (component.defect && first.family == Family::exponential && is_staged &&
            life.parameters.back() == first.parameters[0]) {
            component.life = {Family::erlang,
                              {static_cast<double>(phase::exact_size(life) + 1), first.parameters[0]}};
            component.defect.reset();
        }
    }
    return permanent_nodes(model)[model.top] ? std::optional(std::move(system)) : std::nullopt;
}

class RenewedWhole {
public:
    RenewedWhole(const Law& period, const Request& request, std::size_t fineness)
        : period_(period), request_(request), fineness_(fineness) {
        const bool is_endless = request.mttf || std::isinf(request.times.back());
        if (is_endless) lay_out_integrals();
        for (const double time : request.times) {
            if (time == 0 || std::isinf(time)) continue;
            if (period.family == Family::fixed) {
                ages_.insert(ages_.end(), {period.parameters[0], split(time).second});
            } else if (!is_even_curve() || time == request.times.back()) {
                work_ +=
                    2 *
                    sums_.emplace_back(period, time, is_even_curve() ? request.times.size() - 1 : 1, fineness)
                        .work();
                if (work_ > kMostRenewalWork) return;
                std::ranges::copy(sums_.back().ages(), std::back_inserter(ages_));
            }
        }
        ages_.push_back(0);
        std::ranges::sort(ages_);
        ages_.erase(std::unique(ages_.begin(), ages_.end()), ages_.end());
    }

    bool is_affordable() const {
        return work_ <= kMostRenewalWork && static_cast<double>(ages_.size()) <= kMostAges;
    }
    /// At which F is needed.
    const std::vector<double>& ages() const { return ages_; }

    /// With the errors of this step alone.
    Result figures(const std::vector<double>& failed, Control& control) const {
        const auto at = [&](double age) {
            return failed[std::ranges::lower_bound(ages_, age) - ages_.begin()];
        };
        const bool is_unreliability = request_.measure == Measure::unreliability;
        Result result;
        const auto add = [&](const Series& more) {
            std::ranges::copy(more.value, std::back_inserter(result.probability.value));
            std::ranges::copy(more.error, std::back_inserter(result.probability.error));
        };
        for (const double time : request_.times) {
            if (time == 0) add({{at(0)}, {0}});
            if (time == 0 || std::isinf(time) || period_.family != Family::fixed) continue;
            const auto [periods, rest] = split(time);
            const double whole =
                is_unreliability && periods > 0 ? periods * std::log1p(-at(period_.parameters[0])) : 0;
            add({{-std::expm1(whole + std::log1p(-at(rest)))}, {0}});
        }
        for (const renewal::Periods& sums : sums_) {
            std::vector<double> by_age = sums.ages();
            std::ranges::transform(by_age, by_age.begin(), at);
            add(is_unreliability ? sums.unreliability(by_age, control)
                                 : sums.unavailability(by_age, control));
        }
        if (grid_.panels() == 0) return result;

        const Distribution law(period_);
        const auto running = [&](double age) { return period_.family == Family::fixed ? 1 : law.sf(age); };
        const Series length = integral(running);
        const Series down = integral([&](double age) { return running(age) * at(age); });
        const Series up = integral([&](double age) { return running(age) * (1 - at(age)); });
        const Series failures =
            period_.family == Family::fixed
                ? Series{{at(period_.parameters[0])}, {0}}
                : integral([&](double age) { return at(age) == 0 ? 0 : law.pdf(age) * at(age); });
        if (request_.mttf) {
            result.mttf = quotient(up, failures);
        } else {
            add(is_unreliability ? Series{{failures.value[0] > 0 ? 1.0 : 0.0}, {0}} : quotient(down, length));
        }
        if (request_.uptime)
            result.uptime =
                long_run_uptime(quotient(down, length), quotient(up, length), quotient(failures, length));
        return result;
    }

private:
    bool is_even_curve() const {
        const std::vector<double>& times = request_.times;
        const double step = times.back() / static_cast<double>(times.size() - 1);
        return times.size() > 2 && std::ranges::all_of(times, [&](const double& time) {
                   return std::abs(time - step * static_cast<double>(&time - times.data())) <= 1e-14 * time;
               });
    }

    /// The whole periods before the time, and the rest.
    std::pair<double, double> split(double time) const {
        const double periods = std::floor(just_before(time) / period_.parameters[0]);
        return {periods, time - periods * period_.parameters[0]};
    }

    void lay_out_integrals() {
        const Distribution law(period_);
        std::vector<double> cuts;
        const double ratio = std::exp2(1 / static_cast<double>(fineness_));
        for (std::size_t cut = 0; cut < kHalvingsTowardsZero * fineness_; ++cut) {
            const double share = std::pow(ratio, -static_cast<double>(cut));
            cuts.insert(cuts.end(), {law.median() * share, law.age_at(kLongestLevel * share)});
        }
        std::ranges::sort(cuts);
        cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
        grid_ = adapted_grid(cuts, 1, [](const Grid&) { return std::vector<Integral>(); });
        ages_ = grid_.points;
    }

    Series integral(const std::function<double(double)>& function) const {
        Series sum{{0}, {0}};
        for (std::size_t panel = 0; panel < grid_.panels(); ++panel) {
            PanelValues values{};
            std::ranges::transform(std::span(grid_.points).subspan(grid_.first_point(panel), kPanelPoints),
                                   values.begin(), function);
            const Integral piece = integrate_panel(values, grid_.width(panel));
            sum.value[0] += piece.value;
            sum.error[0] += piece.error + 1e-13 * piece.value;
        }
        return sum;
    }

    const Law& period_;
    const Request& request_;
    std::size_t fineness_;
    std::vector<renewal::Periods> sums_;
    Grid grid_;
    std::vector<double> ages_;
    double work_ = 0;
};

/// Every figure moves one way with F, so the edge of F's errors gives theirs.
void widen(Result& result, Result edge) {
    std::vector<Series*> edges{&edge.mttf};
    for_each_series(edge, [&](Series& series) { edges.push_back(&series); });
    auto add = [next = edges.begin()](Series& series) mutable {
        const Series& other = **next++;
        for (std::size_t time = 0; time < series.value.size(); ++time) {
            if (other.value[time] != series.value[time] && !std::isnan(series.value[time]))
                series.error[time] += std::abs(other.value[time] - series.value[time]);
        }
    };
    add(result.mttf);
    for_each_series(result, add);
}

}  // namespace

std::optional<Result> solve_renewed_whole(const System& system, const Request& request, Control& control) {
    const bool has_finite_uptime = request.uptime && std::isfinite(request.times.front());
    const std::optional<System> plain =
        request.causes || request.density || has_finite_uptime ? std::nullopt : without_upkeep(system);
    std::optional<Result> best;
    for (std::size_t fineness = 1; plain && fineness <= 16 && !(best && best->converged); fineness *= 4) {
        const RenewedWhole whole(system.model.schedules.front().every, request, fineness);
        if (!whole.is_affordable()) break;
        Request of_curve = request;
        of_curve.measure = Measure::unreliability;
        of_curve.mttf = of_curve.uptime = of_curve.means_only = false;
        of_curve.times = whole.ages();
        of_curve.curve = fineness == 1;
        of_curve.rtol = std::max(request.rtol / 4, 1e-13);
        const MarkovAnswer answer = solve_markov(*plain, of_curve, nullptr, control);
        const Result* curve = std::get_if<Result>(&answer);
        if (curve == nullptr) break;

        std::vector<double> edge = curve->probability.value;
        for (std::size_t age = 0; age < edge.size(); ++age)
            edge[age] = std::min(edge[age] + curve->probability.error[age], 1.0);
        Result& result = best.emplace(whole.figures(curve->probability.value, control));
        widen(result, whole.figures(edge, control));
        add_work_of(*curve, result);
        std::tie(result.states, result.equations, result.steps) =
            std::tie(curve->states, curve->equations, curve->steps);
        result.converged = meets(result.probability, request) && meets(result.mttf, request) &&
                           meets(result.uptime.failure_frequency, request);
        result.notes.push_back(
            "Each action of " + describe(system.model.schedules.front()) +
            " renews the whole system, so solved it without maintenance and summed over the periods.");
        if (curve->simulated) break;
    }
    return best;
}

}  // namespace firerel::analysis
