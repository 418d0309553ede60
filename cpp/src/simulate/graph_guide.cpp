// The guide for a state-event model: the probability of the likeliest path to a failed state, as if each
// clock ended at a constant rate and the end of the mission were one more clock.
#include <queue>

#include "simulate/guide.hpp"

namespace firerel::simulate {
namespace {

class GraphGuide final : public Guide {
public:
    GraphGuide(const StateEventModel& model, const Traits& traits, const Brief& brief, Control& control)
        : model_(model), chances_(std::make_shared<std::vector<double>>(best_paths(traits, brief, control))) {
        for (const auto& [state, probability] : model.initial) at_start_ += probability * (*chances_)[state];
    }

    std::unique_ptr<Guide> copy() const override { return std::make_unique<GraphGuide>(*this); }
    const std::vector<double>& stages() const override { return stages_; }
    double at_start() const override { return at_start_; }
    unsigned cost() const override { return 30; }

    double chance(const State& state, std::size_t /*stage*/, std::span<double> after) override {
        const StateId listed = listed_state(state);
        std::ranges::fill(after, 0);
        for (const Event& event : model_.events_from(listed))
            after[event.process] += event.weight * (*chances_)[event.target];
        return (*chances_)[listed];
    }

private:
    std::vector<double> best_paths(const Traits& traits, const Brief& brief, Control& control) const {
        std::vector<double> rates;
        rates.reserve(model_.laws.size());
        for (std::size_t process = 0; process < model_.laws.size(); ++process)
            rates.push_back(traits.samplers[2 * process].typical_rate(brief.horizon));
        Lists::Pairs arrivals;
        std::vector<std::pair<StateId, double>> steps;  // By event: its source and its probability.
        std::priority_queue<std::pair<double, StateId>> open;
        for (StateId state = 0; state < model_.states(); ++state) {
            if (model_.outcomes[model_.outcome[state]].failed != 0) open.emplace(1, state);
            const auto rate = [&](const Event& event) {
                return rates[event.process] * event.speed * event.weight;
            };
            double total = 1 / brief.horizon;
            for (const Event& event : model_.events_from(state)) total += rate(event);
            for (const Event& event : model_.events_from(state)) {
                arrivals.emplace_back(event.target, steps.size());
                steps.emplace_back(state, rate(event) / total);
            }
        }
        const Lists into(model_.states(), arrivals);
        std::vector<double> best(model_.states());
        while (!open.empty()) {
            const auto [chance, state] = open.top();
            open.pop();
            if (best[state] > 0) continue;
            best[state] = chance;
            if (state % 1024 == 0) control.poll("simulation");
            for (const std::uint32_t event : into[state]) {
                const auto [source, probability] = steps[event];
                if (best[source] == 0 && chance * probability > 0) open.emplace(chance * probability, source);
            }
        }
        return best;
    }

    const StateEventModel& model_;
    std::shared_ptr<const std::vector<double>> chances_;
    std::vector<double> stages_{0};
    double at_start_ = 0;
};

}  // namespace

GuideMaker graph_guides(const StateEventModel& model, const Traits& traits, Control& control) {
    return [&model, &traits, &control](const Brief& brief) -> std::unique_ptr<Guide> {
        return std::make_unique<GraphGuide>(model, traits, brief, control);
    };
}

}  // namespace firerel::simulate
