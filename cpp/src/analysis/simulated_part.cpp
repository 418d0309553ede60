#include "analysis/simulated_part.hpp"

#include <algorithm>

namespace firerel::analysis {
namespace {

Request for_part(const plan::Part& part, Request request) {
    request.mttf = false;
    request.gate.reset();
    if (part.stop_at_first) request.measure = Measure::unreliability;
    return request;
}

}  // namespace

SimulatedPart::SimulatedPart(const plan::Part& part, const Request& request)
    : part_(&part), sampling_(part.system, part.outputs.front(), for_part(part, request)) {}

void SimulatedPart::take(Result result) {
    result_ = std::move(result);
    best_ = Curves(result_.probability.value.size(), kProbability, 2);
    for (std::size_t time = 0; time < result_.probability.value.size(); ++time) {
        best_.at(time, kProbability, 1) = result_.probability.value[time];
        best_.at(time, kProbability, 0) = 1 - result_.probability.value[time];
    }
}

void SimulatedPart::fix_points(std::span<const double> /*points*/, Control& control) {
    take(sampling_.run_roughly(control));
}

Numbers SimulatedPart::error(const CurveEffect& effect, Control& /*control*/) {
    Curves edge = best_;
    for (std::size_t time = 0; time < result_.probability.value.size(); ++time) {
        edge.at(time, kProbability, 1) += result_.probability.error[time];
        edge.at(time, kProbability, 0) -= result_.probability.error[time];
    }
    return std::abs(effect(edge));
}

bool SimulatedPart::improve(const CurveEffect& effect, const Numbers& allowed, Control& control) {
    const Numbers now = error(effect, control);
    double rtol = rtol_;
    for (std::size_t time = 0; time < result_.probability.value.size(); ++time) {
        const auto& [value, half_width] = result_.probability;
        if (now[time] > allowed[time])
            rtol = std::min(rtol, 0.97 * half_width[time] / value[time] * allowed[time] / now[time]);
    }
    if (!result_.converged || !(rtol < rtol_ && rtol > 0)) return false;
    take(sampling_.run(rtol_ = rtol, control));
    return true;
}

void SimulatedPart::report(Result& result, Census& /*census*/) const {
    result.simulated = true;
    result.histories += result_.histories;
    const std::vector<std::string>& names = part_->system.model.names;
    result.notes.push_back(
        fallback_note(names.empty() ? "a part" : "the part that holds '" + names.front() + "'", reason_));
    result.notes.insert(result.notes.end(), result_.notes.begin(), result_.notes.end());
}

std::string fallback_note(const std::string& what, const std::string& reason) {
    return "Simulated " + what + ". " + reason;
}

}  // namespace firerel::analysis
