// The causes of a failure that was drawn, by the step function and the rule that all methods share.
#pragma once

#include <unordered_map>

#include "explore/causes.hpp"
#include "first/past.hpp"
#include "first/tree.hpp"
#include "simulate/scores.hpp"

namespace firerel::first {

/// The end of a clock of the source.
struct Step {
    double time;
    simulate::ClockId clock;
};

/// Remembers at most `bytes`. Each thread has its own.
class Explainer {
public:
    /// The tree must outlive it.
    Explainer(const Tree& tree, std::size_t bytes);
    Explainer(const Explainer&) = delete;
    Explainer& operator=(const Explainer&) = delete;
    ~Explainer() = default;

    /// At `time`, from the scene's outages of independent components and the steps of the parts since each
    /// was last all in order. Adds its work to the scene's. Valid until the next call.
    std::span<const explore::Cause> causes(Scene& scene, std::span<const Step> part_steps, double time);

private:
    const std::vector<explore::Cause>& find();

    const Tree* tree_;
    System system_;
    explore::Semantics semantics_;
    explore::CauseFinder finder_;
    explore::State start_, state_;
    std::vector<bool> is_trigger_;
    std::size_t bytes_left_;
    std::vector<Step> steps_;
    std::vector<simulate::ClockId> clocks_;
    std::unordered_map<std::vector<simulate::ClockId>, std::vector<explore::Cause>, simulate::CauseHash>
        known_;
};

}  // namespace firerel::first
