#include "analysis/simulated_part.hpp"

#include <algorithm>

#include "simulate/simulate.hpp"

namespace firerel::analysis {
namespace {

constexpr double kFirstRtol = 0.05;  // Enough to see how much the part matters.

}  // namespace

SimulatedPart::SimulatedPart(const plan::Part& part, Request request, std::string reason)
    : part_(&part), request_(std::move(request)), reason_(std::move(reason)) {
    request_.rtol = std::max(request_.rtol, kFirstRtol);
    request_.mttf = false;
    request_.gate.reset();
    if (part.stop_at_first) request_.measure = Measure::unreliability;
}

void SimulatedPart::run(Control& control) {
    result_ = simulate::run(part_->system, part_->outputs.front(), request_, control);
    best_ = Curves(request_.times.size(), kProbability, 2);
    for (std::size_t time = 0; time < request_.times.size(); ++time) {
        best_.at(time, kProbability, 1) = result_.probability.value[time];
        best_.at(time, kProbability, 0) = 1 - result_.probability.value[time];
    }
}

void SimulatedPart::fix_points(std::span<const double> /*points*/, Control& control) { run(control); }

Numbers SimulatedPart::error(const Effect& effect, Control& /*control*/) {
    Curves edge = best_;
    for (std::size_t time = 0; time < request_.times.size(); ++time) {
        edge.at(time, kProbability, 1) += result_.probability.error[time];
        edge.at(time, kProbability, 0) -= result_.probability.error[time];
    }
    return std::abs(effect(edge));
}

bool SimulatedPart::improve(const Effect& effect, const Numbers& allowed, Control& control) {
    const Numbers now = error(effect, control);
    double rtol = request_.rtol;
    for (std::size_t time = 0; time < request_.times.size(); ++time) {
        const auto& [value, half_width] = result_.probability;
        if (now[time] > allowed[time])
            rtol = std::min(rtol, 0.97 * half_width[time] / value[time] * allowed[time] / now[time]);
    }
    if (!result_.converged || !(rtol < request_.rtol && rtol > 0)) return false;
    request_.rtol = rtol;
    run(control);
    return true;
}

void SimulatedPart::report(Result& result) const {
    result.simulated = true;
    result.histories += result_.histories;
    const std::vector<std::string>& names = part_->system.model.names;
    result.notes.push_back(
        fallback_note(names.empty() ? "a part" : "the part that holds '" + names.front() + "'", reason_));
    result.notes.insert(result.notes.end(), result_.notes.begin(), result_.notes.end());
}

std::string fallback_note(const std::string& what, const std::string& reason) {
    return "Simulated " + what + ". " + reason.substr(0, reason.rfind(". ", reason.size() - 2) + 1);
}

}  // namespace firerel::analysis
