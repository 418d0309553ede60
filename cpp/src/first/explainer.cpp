#include "first/explainer.hpp"

namespace firerel::first {
namespace {

constexpr std::size_t kStepsLikelyRemembered = 3;

/// Draws are left only where they bear on nothing.
class NoCoin final : public explore::Coin {
public:
    bool toss(double /*probability*/) override { return false; }
};

/// A failure from the start is played like any other, and so is one that a defect precedes.
System without_draws(System system) {
    for (Component& component : system.model.components) {
        component.initial = 0;
        component.susceptible = component.detected = 1;
        component.defect.reset();
    }
    return system;
}

}  // namespace

Explainer::Explainer(const Tree& tree, std::size_t bytes)
    : tree_(&tree),
      system_(without_draws(tree.source)),
      semantics_(system_, true),
      finder_(semantics_, system_.model.top),
      is_trigger_(system_.model.node_count()),
      bytes_left_(bytes) {
    NoCoin coin;
    semantics_.start(start_, coin);
    for (const Dependency& dependency : system_.model.dependencies) is_trigger_[dependency.trigger] = true;
    spread(inputs_of(system_.model), is_trigger_);
}

std::span<const explore::Cause> Explainer::causes(Scene& scene, std::span<const Step> part_steps,
                                                  double time) {
    steps_.clear();
    for (const auto& [start, end, variable] : scene.outages) {
        if (variable < tree_->lone.size() && start <= time && (end > time || start == time))
            steps_.push_back({start, 2 * tree_->lone[variable]});
    }
    steps_.insert(steps_.end(), part_steps.begin(), part_steps.end());
    // Only a dependency can tell in what order independent things happened.
    if (!system_.model.dependencies.empty()) {
        std::ranges::stable_sort(steps_, {}, [&](const Step& step) {
            return std::pair(step.time, step.time == 0 && is_trigger_[simulate::process_of(step.clock)]);
        });
    }
    clocks_.clear();
    for (const Step& step : steps_) clocks_.push_back(step.clock);
    // The work must not depend on what is in fact remembered.
    scene.work += 40 + (clocks_.size() > kStepsLikelyRemembered ? 300 * clocks_.size() : 0);
    if (const auto found = known_.find(clocks_); found != known_.end()) return found->second;

    const std::vector<explore::Cause>& causes = find();
    std::size_t bytes = 128 + clocks_.size() * sizeof(simulate::ClockId);
    for (const explore::Cause& cause : causes)
        bytes += 2 * sizeof(explore::Cause) + cause.size() * sizeof(NodeId);
    if (bytes > bytes_left_) return causes;
    bytes_left_ -= bytes;
    return known_[clocks_] = causes;
}

const std::vector<explore::Cause>& Explainer::find() {
    NoCoin coin;
    state_ = start_;
    for (const simulate::ClockId clock : clocks_) {
        // A dependent that its trigger has failed already cannot fail of itself.
        const NodeId component = simulate::process_of(clock);
        if (explore::failed(state_[component]) == simulate::is_repair(clock))
            semantics_.finish(state_, component, coin);
    }
    // Only rounding of the times can leave the top event working.
    static const std::vector<explore::Cause> none;
    return explore::failed(state_[system_.model.top]) ? finder_.find(state_) : none;
}

}  // namespace firerel::first
