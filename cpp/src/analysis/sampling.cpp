#include "analysis/sampling.hpp"

#include <cmath>

#include "analysis/offer.hpp"
#include "first/coupled_mean_time.hpp"
#include "first/lifetimes.hpp"
#include "plan/simplify.hpp"
#include "simulate/maintained.hpp"
#include "simulate/remote.hpp"
#include "simulate/simulate.hpp"

namespace firerel {
namespace analysis {
namespace {

constexpr double kTrialSlack = 10;
constexpr double kRoughRtol = 0.05;
constexpr double kWorthASecondTrial = 3e9;
constexpr double kWorthOfFirstFailures =
    2;  // Histories must beat them by so much, as their trial is the noisier.
constexpr std::size_t kFewComponents = 12;
constexpr double kCurveShare = 1.0 / 30;  // Of rtol, for the curves and for the quadrature.

bool is_accurate(const first::Plant& plant, const first::Course& course, const Request& request) {
    const Series& failures = course.failures;
    for (std::size_t time = 0; time < failures.value.size(); ++time) {
        const double size = plant.at_start() + (request.curve ? failures.value.back() : failures.value[time]);
        if (!(failures.error[time] <= 0.2 * request.rtol * size)) return false;
    }
    return true;
}

double curve_tolerance(const Request& request) { return std::clamp(kCurveShare * request.rtol, 1e-8, 1e-3); }

}  // namespace

const first::Tree* Sampling::tree() {
    if (tree_) return tree_->has_value() ? &**tree_ : nullptr;
    std::optional<first::Tree>& found = tree_.emplace();
    const bool is_endless = !request_.times.empty() && std::isinf(request_.times.back());
    if (request_.measure != Measure::unreliability || is_endless || !request_.reductions.parts ||
        request_.times.size() > simulate::kMostTimes || simulate::forced_sampler() == simulate::Forced::plain)
        return nullptr;
    System system = *system_;
    system.model.top = target_;
    std::vector<std::string> notes;
    if (request_.reductions.simplify) plan::simplify(system, request_.measure, request_.causes, notes);
    if (is_maintained(system.model)) {
        if (request_.mttf) return nullptr;
        plan::drop_unseen_maintenance(system);
    }
    found = first::divide(std::move(system), request_.causes);
    // Without repair only causes are left to sample. The rest is the Markov method's to give.
    if (found && found->fails_once && !request_.causes) found.reset();
    return tree();
}

bool Sampling::is_independent() { return tree() != nullptr && tree()->parts.empty(); }

std::vector<Sampling::Estimator> Sampling::estimators_by_time(const first::Tree& tree, Control& control) {
    const std::vector<double>& times = request_.times;
    if (first::draw_work(tree.source.model, times.back()) > first::kMostDrawWork) return {};
    const auto first_time =
        request_.curve && !request_.density ? times.end() : std::ranges::upper_bound(times, 0.0);
    renewal::Reach reach{first_time == times.end() ? times.back() : *first_time, times.back(),
                         curve_tolerance(request_)};
    if (!tree.parts.empty()) {
        first::Eras eras = times.back() > 0 ? first::eras_for(tree, request_) : first::Eras{};
        if (eras.empty()) return {};
        reach.last = eras.back().back();
        plant_ = first::Plant::make(tree, reach, control);
        if (!plant_) return {};
        auto coupled = std::make_shared<first::Coupled>(*plant_, std::move(eras), request_, control);
        if (!coupled->has_met_failures()) return {};
        return {[coupled](const Request& request, simulate::Slack slack, Control& own) {
            return coupled->estimate(request, slack, own);
        }};
    }
    // A failure may hang on the earliest times, when the components' own failures are still few.
    std::shared_ptr<first::Course> course;
    for (int attempt = 0; attempt < 2 && !(course && is_accurate(*plant_, *course, request_)); ++attempt) {
        std::unique_ptr<first::Plant> plant = first::Plant::make(tree, reach, control);
        if (!plant) break;
        course = std::make_shared<first::Course>(*plant, times, reach.tolerance, request_.curve, control);
        plant_ = std::move(plant);
        reach = {reach.first / 1000, reach.last, reach.tolerance / 10};
    }
    if (!course) return {};
    return {[plant = plant_.get(), course](const Request& request, simulate::Slack slack, Control& own) {
        return first::estimate_by_time(*plant, *course, request, slack, own);
    }};
}

std::vector<Sampling::Estimator> Sampling::estimators_of_mean_time(const first::Tree& tree,
                                                                   Control& control) {
    std::vector<Estimator> estimators;
    const double tolerance = curve_tolerance(request_);
    const auto add = [&]<class Method>(std::unique_ptr<Method> prepared) {
        if (!prepared) return;
        estimators.emplace_back([mean = std::shared_ptr<const Method>(std::move(prepared))](
                                    const Request& request, simulate::Slack slack, Control& own) {
            return mean->estimate(request, slack, own);
        });
    };
    if (!tree.parts.empty()) {
        add(first::CoupledMeanTime::prepare(tree, request_, tolerance, control));
        return estimators;
    }
    add(first::MeanTime::prepare(tree, request_.rtol, tolerance, control));
    for (const first::Lifetimes kind : {first::Lifetimes::steadied, first::Lifetimes::plain}) {
        estimators.emplace_back([this, &tree, tolerance, kind](const Request& request, simulate::Slack slack,
                                                               Control& own) {
            const auto reach = plant_ ? std::nullopt : first::settling_reach(tree.model, tolerance);
            if (reach) plant_ = first::Plant::make(tree, *reach, own);
            return plant_ ? first::estimate_by_lifetimes(*plant_, kind, request, slack, own) : std::nullopt;
        });
    }
    return estimators;
}

void Sampling::try_first_failures(Control& control) {
    if (std::exchange(is_tried_, true) || tree() == nullptr) return;
    const Request& request = request_;
    // Histories need no diagram, so they serve where it does not fit.
    obstacle_to([&] {
        for (const Estimator& estimator : request.mttf ? estimators_of_mean_time(*tree(), control)
                                                       : estimators_by_time(*tree(), control)) {
            if (trial_.forecast < kWorthASecondTrial) return;
            std::optional<simulate::Sampled> trial = estimator(request, {kTrialSlack}, control);
            if (!trial || (best_ && trial->forecast >= trial_.forecast)) continue;
            best_ = estimator;
            trial_ = std::move(*trial);
        }
    });
}

double Sampling::history_forecast(Control& control) {
    if (history_forecast_) return *history_forecast_;
    Request trial = request_;
    trial.effort = std::min(trial.effort, simulate::kTrialWork / simulate::kWorkPerEffort);
    double work = kInfinity;
    if (!simulate::refuses(*system_))
        obstacle_to([&] { work = simulate::run(*system_, target_, trial, control).forecast; });
    return *(history_forecast_ = work);
}

bool Sampling::prefers_first_failures(Control& control) {
    if (tree() == nullptr) return false;
    const bool is_forced = simulate::forced_sampler() == simulate::Forced::first;
    // Histories rest on the least, so they are the better check of a small model that was asked to be
    // simulated.
    const bool is_a_check =
        request_.method == Method::simulate && system_->model.components.size() <= kFewComponents;
    if (is_a_check && !is_forced && history_forecast(control) < kWorthASecondTrial) return false;
    try_first_failures(control);
    return best_ && (is_forced || trial_.forecast < kWorthASecondTrial ||
                     trial_.forecast <= kWorthOfFirstFailures * history_forecast(control));
}

double Sampling::forecast(Control& control) {
    const double work = prefers_first_failures(control) ? trial_.forecast : history_forecast(control);
    return work <= simulate::kWorkPerEffort * request_.effort ? work : kInfinity;
}

Result Sampling::run_roughly(Control& control) {
    const double rtol = std::max(request_.rtol, kRoughRtol);
    // A trial has few groups, so its interval serves only where that is hardly likely to be the last word.
    if (rtol < kTrialSlack * request_.rtol || !prefers_first_failures(control)) return run(rtol, control);
    Result result = trial_.result;
    result.converged = true;
    return result;
}

Result Sampling::run(double rtol, Control& control) {
    Request request = request_;
    request.rtol = rtol;
    std::optional<simulate::Sampled> sampled;
    if (prefers_first_failures(control)) obstacle_to([&] { sampled = best_(request, {}, control); });
    return sampled ? std::move(sampled->result) : simulate::run(*system_, target_, request, control).result;
}

}  // namespace analysis

std::string run_task(std::string_view task, const Resources& resources) {
    const simulate::Topic topic = simulate::read_header(task);
    Control control(resources);
    if (topic == simulate::Topic::first_failures) return first::answer_first_failures(task, control);
    if (topic == simulate::Topic::coupled_failures) return first::answer_coupled_failures(task, control);
    if (topic == simulate::Topic::lifetimes) return first::answer_lifetimes(task, control);
    if (topic == simulate::Topic::maintained) return simulate::answer_maintained(task, control);
    return simulate::answer_histories(topic, task, control);
}

}  // namespace firerel
