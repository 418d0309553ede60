#include "firerel/state_event.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "firerel/error.hpp"
#include "model/distribution.hpp"
#include "model/graph.hpp"

namespace firerel {
namespace {

constexpr double kSumTolerance = 1e-9;

void require(bool holds, const char* problem) {
    if (!holds) throw InputError(problem);
}

void validate_events(const StateEventModel& model, StateId state, std::vector<StateId>& last_seen_in) {
    const std::span<const Event> events = model.events_from(state);
    for (auto event = events.begin(); event != events.end();) {
        const Event first = *event;
        const auto check = [&](bool holds, const char* problem) {
            if (!holds)
                throw InputError("state " + std::to_string(state) + ", process " +
                                 std::to_string(first.process) + ": " + problem);
        };
        check(first.process < model.laws.size(), "there is no such process");
        check(model.laws[first.process].family != Family::never, "its law never ends");
        check(std::exchange(last_seen_in[first.process], state) != state, "its events do not stand together");
        check(first.speed > 0 && std::isfinite(first.speed), "the speed must be positive and finite");
        double total = 0;
        for (; event != events.end() && event->process == first.process; ++event) {
            check(event->target < model.states(), "the event's target does not exist");
            check(event->speed == first.speed && event->weight > 0,
                  "its events need one speed and positive weights");
            total += event->weight;
        }
        check(std::abs(total - 1) < kSumTolerance, "the weights of its events must add up to 1");
    }
}

}  // namespace

void stop_at_failure(StateEventModel& model) {
    std::vector<Event> events;
    std::vector<std::size_t> first_event{0};
    for (StateId state = 0; state < model.states(); ++state) {
        const std::span<const Event> own = model.events_from(state);
        if (model.outcomes[model.outcome[state]].failed == 0)
            events.insert(events.end(), own.begin(), own.end());
        first_event.push_back(events.size());
    }
    model.events = std::move(events);
    model.first_event = std::move(first_event);
}

void validate(const StateEventModel& model) {
    require(model.first_event.size() > 1 && model.first_event.size() < kNone,
            "a state-event model needs a state");
    require(model.first_event.front() == 0 && model.first_event.back() == model.events.size() &&
                std::ranges::is_sorted(model.first_event),
            "the events are not divided among the states");
    for (std::size_t process = 0; process < model.laws.size(); ++process) {
        validate(model.laws[process], "process " + std::to_string(process));
        require(model.laws[process].family != Family::table, "a process needs a law of time");
    }
    std::vector<StateId> last_seen_in(model.laws.size(), kNone);
    for (StateId state = 0; state < model.states(); ++state) validate_events(model, state, last_seen_in);

    double total = 0;
    for (const auto& [state, probability] : model.initial) {
        require(state < model.states() && probability >= 0,
                "an initial state does not exist, or its probability is negative");
        total += probability;
    }
    require(std::abs(total - 1) < kSumTolerance, "the initial probabilities must add up to 1");
    for (const auto& [state, process] : model.forgotten)
        require(state < model.states() && process < model.laws.size(),
                "a forgotten process or its state does not exist");
    require(model.outcome.size() == model.states() && std::ranges::max(model.outcome) < model.outcomes.size(),
            "each state needs an outcome");
    for (const Outcome& outcome : model.outcomes) {
        require(outcome.failed <= 1, "an outcome is either working (0) or failed (1)");
        require(outcome.causes.empty() || std::ranges::max(outcome.causes) < model.causes.size(),
                "a cause does not exist");
    }
}

}  // namespace firerel
