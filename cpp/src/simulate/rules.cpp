#include "simulate/rules.hpp"

#include <algorithm>
#include <optional>

#include "firerel/error.hpp"
#include "model/infinity.hpp"
#include "simulate/settling.hpp"

namespace firerel::simulate {
namespace {

constexpr std::size_t kMostCounted = 64;  // Failures. States with more are too many to remember.

const Law& never() {
    static const Law law;
    return law;
}

Sampler sampler_for(const Law& law, Sampler::Powers& powers, const std::string& owner) {
    if (law.family == Family::table)
        throw InputError(owner + " is given by a formula of time, which cannot be simulated");
    return {law, powers};
}

bool is_draw(double probability) { return probability > 0 && probability < 1; }

bool is_one_way(const Component& component) {
    return !component.repair || component.repair->family == Family::never || component.susceptible < 1;
}

/// By number of failures: how many states of the kinds with repair, or without it, have no more.
std::vector<double> count_states(const Model& model, const Lists& kinds, bool repaired) {
    std::vector<double> counts(kMostCounted + 1, 1);
    for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
        if (model.components[kinds[kind].front()].repair.has_value() != repaired) continue;
        for (std::size_t failures = kMostCounted; failures > 0; --failures) {
            for (std::size_t own = 1; own <= std::min(failures, kinds[kind].size()); ++own)
                counts[failures] += counts[failures - own];
        }
    }
    return counts;
}

class TreeRules final : public Rules {
public:
    TreeRules(const System& system, NodeId target, bool causes)
        : semantics_(system, causes),
          model_(system.model),
          target_(target),
          permanent_(permanent_nodes(model_)[target]),
          layout_(std::make_shared<Layout>(tree_layout(system, target))),
          state_counts_{count_states(model_, layout_->kinds, false),
                        count_states(model_, layout_->kinds, true)} {
        for (const Component& component : model_.components) is_repaired_.push_back(component.repair ? 1 : 0);
    }

    std::unique_ptr<Rules> copy() const override {
        auto rules = std::make_unique<TreeRules>(*this);
        rules->finder_.reset();  // It points into this one.
        return rules;
    }

    Traits traits() const override {
        Traits traits;
        traits.layout = *layout_;
        Sampler::Powers powers;
        const std::vector<bool> is_dependent = dependent_components(model_);
        const bool has_negation = std::ranges::any_of(model_.gates, negates);
        for (NodeId node = 0; node < model_.components.size(); ++node) {
            const Component& component = model_.components[node];
            const Law& repair = component.repair ? *component.repair : never();
            const bool repaired = repair.family != Family::never;
            traits.samplers.push_back(sampler_for(component.life, powers, model_.describe(node)));
            traits.samplers.push_back(sampler_for(repair, powers, model_.describe(node)));
            traits.top_speeds.push_back(std::max(component.dormancy, 1.0));
            const bool is_power =
                component.life.family == Family::weibull || component.life.family == Family::exponential;
            if (is_power && !repaired && !is_dependent[node] && component.initial == 0 &&
                component.susceptible == 1)
                traits.may_hasten.push_back(node);
            traits.has_one_way = traits.has_one_way || is_one_way(component);
            traits.slow_to_forget.push_back(repaired && component.life.family != Family::exponential);
            traits.slow_to_forget.push_back(repaired);
            traits.coins += (is_draw(component.initial) ? 1 : 0) + (is_draw(component.susceptible) ? 1 : 0);
            if (component.life.family == Family::fixed || (has_negation && repair.family == Family::fixed))
                traits.fails_on_schedule = true;
        }
        for (const LoadRule& rule : model_.load) {
            for (const NodeId node : rule.on) traits.top_speeds[node] *= std::max(rule.factor, 1.0);
        }
        for (const Dependency& dependency : model_.dependencies)
            traits.coins += is_draw(dependency.probability);
        return traits;
    }

    void start(State& state, Coin& coin, std::vector<ClockId>& renewed) override {
        semantics_.start(state, coin);
        renewed.clear();
        for (NodeId node = 0; node < model_.components.size(); ++node) renewed.push_back(clock(state, node));
    }

    void finish(State& state, ProcessId process, Coin& coin, std::vector<ClockId>& renewed) override {
        semantics_.finish(state, process, coin);
        renewed.clear();
        for (const NodeId node : semantics_.changed()) renewed.push_back(clock(state, node));
    }

    void running(State& state, std::vector<Running>& clocks) override {
        semantics_.running(state, clocks_);
        clocks.resize(clocks_.size());
        for (std::size_t i = 0; i < clocks.size(); ++i)
            clocks[i] = {clock(state, clocks_[i].component), clocks_[i].speed};
    }

    bool failed(const State& state) const override { return explore::failed(state[target_]); }
    bool stays_failed() const override { return permanent_; }
    double settling_time(const Traits& traits) const override {
        return simulate::settling_time(semantics_.system(), traits);
    }

    bool is_passing(const State& /*state*/, const std::vector<Running>& clocks) const override {
        return std::ranges::any_of(clocks, [&](const Running& running) {
            return is_one_way(model_.components[process_of(running.clock)]);
        });
    }

    const std::vector<Cause>& causes(const State& state) override {
        if (!finder_) finder_.emplace(semantics_, target_);
        return finder_->find(state);
    }

    double crowd(const State& state) const override {
        std::size_t failures = 0;
        std::size_t repaired = 0;
        for (std::size_t node = 0; node < is_repaired_.size(); ++node) {
            failures += state[node] & explore::kFailed;
            repaired += state[node] & is_repaired_[node];
        }
        return state_counts_[0][std::min(failures - repaired, kMostCounted)] *
               state_counts_[1][std::min(repaired, kMostCounted)];
    }

    unsigned step_cost(const State& state) const override {
        return 200 + 4 * static_cast<unsigned>(state.size() + model_.load.size() * is_repaired_.size() / 8);
    }

private:
    static ClockId clock(const State& state, NodeId node) {
        return 2 * node + (explore::failed(state[node]) ? 1 : 0);
    }

    explore::Semantics semantics_;
    const Model& model_;
    NodeId target_;
    bool permanent_;
    std::shared_ptr<const Layout> layout_;
    std::array<std::vector<double>, 2> state_counts_;  // Without repair, and with it.
    std::vector<explore::Cell> is_repaired_;
    std::optional<explore::CauseFinder> finder_;
    std::vector<explore::Clock> clocks_;
};

class GraphRules final : public Rules {
public:
    explicit GraphRules(const StateEventModel& model) : model_(model) {
        Lists::Pairs edges;
        for (StateId state = 0; state < model.states(); ++state) {
            for (const Event& event : model.events_from(state)) {
                if (model.laws[event.process].family != Family::never && event.weight > 0)
                    edges.emplace_back(state, event.target);
            }
        }
        forgotten_ = std::make_shared<Lists>(model.states(), model.forgotten);
        const std::vector<std::uint32_t> sets = strong_sets(Lists(model.states(), edges));
        std::vector<bool> open(model.states());
        for (const auto& [source, target] : edges) {
            if (sets[source] != sets[target]) open[sets[source]] = true;
        }
        std::vector<bool> passing;
        passing.reserve(model.states());
        for (StateId state = 0; state < model.states(); ++state) passing.push_back(open[sets[state]]);
        passing_ = std::make_shared<std::vector<bool>>(std::move(passing));
    }

    std::unique_ptr<Rules> copy() const override { return std::make_unique<GraphRules>(*this); }

    Traits traits() const override {
        Traits traits;
        Sampler::Powers powers;
        for (std::size_t process = 0; process < model_.laws.size(); ++process) {
            traits.samplers.push_back(
                sampler_for(model_.laws[process], powers, "process " + std::to_string(process)));
            traits.samplers.emplace_back(never(), powers);
        }
        traits.layout = graph_layout(model_);
        traits.top_speeds.resize(model_.laws.size());
        traits.slow_to_forget.assign(traits.samplers.size(), true);
        traits.coins = model_.initial.size() > 1 ? 1 : 0;
        for (StateId state = 0; state < model_.states(); ++state) {
            for (const Event& event : model_.events_from(state)) {
                if (event.weight < 1) traits.coins = 1;
                traits.top_speeds[event.process] = std::max(traits.top_speeds[event.process], event.speed);
                if (model_.laws[event.process].family == Family::fixed && !is_failed(state) &&
                    is_failed(event.target))
                    traits.fails_on_schedule = true;
            }
        }
        return traits;
    }

    void start(State& state, Coin& coin, std::vector<ClockId>& renewed) override {
        targets_ = model_.initial;
        choose(state, coin);
        renewed.clear();
        for (ProcessId process = 0; process < model_.laws.size(); ++process) renewed.push_back(2 * process);
    }

    void finish(State& state, ProcessId process, Coin& coin, std::vector<ClockId>& renewed) override {
        targets_.clear();
        for (const Event& event : model_.events_from(listed_state(state))) {
            if (event.process == process) targets_.emplace_back(event.target, event.weight);
        }
        choose(state, coin);
        renewed.assign(1, 2 * process);
        for (const ProcessId other : (*forgotten_)[listed_state(state)]) renewed.push_back(2 * other);
    }

    void running(State& state, std::vector<Running>& clocks) override {
        clocks.clear();
        for (const Event& event : model_.events_from(listed_state(state))) {
            if (model_.laws[event.process].family == Family::never) continue;
            if (clocks.empty() || clocks.back().clock != 2 * event.process)
                clocks.push_back({2 * event.process, event.speed});
        }
    }

    bool failed(const State& state) const override { return is_failed(listed_state(state)); }
    bool stays_failed() const override { return false; }
    double settling_time(const Traits& /*traits*/) const override { return kInfinity; }
    bool is_passing(const State& state, const std::vector<Running>& /*clocks*/) const override {
        return (*passing_)[listed_state(state)];
    }

    const std::vector<Cause>& causes(const State& state) override {
        causes_.clear();
        for (const std::uint32_t cause : outcome(listed_state(state)).causes)
            causes_.push_back(model_.causes[cause]);
        return causes_;
    }

    double crowd(const State& /*state*/) const override { return static_cast<double>(model_.states()); }
    unsigned step_cost(const State& /*state*/) const override { return 300; }

private:
    const Outcome& outcome(StateId state) const { return model_.outcomes[model_.outcome[state]]; }
    bool is_failed(StateId state) const { return outcome(state).failed != 0; }

    /// Tosses for the unlikely targets first: a rare "yes" is what splitting can make common.
    void choose(State& state, Coin& coin) {
        std::ranges::sort(targets_, {},
                          [](const auto& target) { return std::pair(target.second, target.first); });
        double left = 0;
        for (const auto& target : targets_) left += target.second;
        auto chosen = targets_.begin();
        for (; chosen + 1 != targets_.end(); left -= (chosen++)->second) {
            if (chosen->second > 0 && coin.toss(chosen->second / left)) break;
        }
        state = {static_cast<explore::Cell>(chosen->first), static_cast<explore::Cell>(chosen->first >> 16)};
    }

    const StateEventModel& model_;
    std::shared_ptr<const Lists> forgotten_;
    std::shared_ptr<const std::vector<bool>> passing_;  // By state: its strongly connected set can be left.
    std::vector<std::pair<StateId, double>> targets_;
    std::vector<Cause> causes_;
};

}  // namespace

std::unique_ptr<Rules> tree_rules(const System& system, NodeId target, bool causes) {
    return std::make_unique<TreeRules>(system, target, causes);
}

std::unique_ptr<Rules> graph_rules(const StateEventModel& model) {
    return std::make_unique<GraphRules>(model);
}

}  // namespace firerel::simulate
