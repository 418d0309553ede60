// The linear functions of a split model's vector that a solve follows.
#pragma once

#include <array>
#include <vector>

#include "firerel/state_event.hpp"
#include "model/graph.hpp"

namespace firerel::split {

/// Numbers the outputs, up to four for each outcome. One that is always 0 has the number kNone.
class Readout {
public:
    struct Outputs {
        std::uint32_t mass = kNone;      ///< In the outcome's states that are not final.
        std::uint32_t absorbed = kNone;  ///< The flow into its final states.
        std::uint32_t entering = kNone;  ///< The flow from other outcomes.
        std::uint32_t leaving = kNone;   ///< The flow to other outcomes.
    };

    /// Follows `entering` and `leaving` only with `crossings`.
    Readout(const StateEventModel& model, bool crossings);

    std::size_t size() const { return size_; }
    const Outputs& of(std::size_t outcome) const { return outputs_[outcome]; }

    std::uint32_t mass_output(StateId state) const {
        return model_->is_final(state) ? kNone : outputs_[model_->outcome[state]].mass;
    }
    /// The outputs that an event's flow counts in.
    std::array<std::uint32_t, 3> flow_outputs(StateId source, StateId target) const {
        const bool is_final = is_final_[target];
        if (!is_final && !crossings_) return {kNone, kNone, kNone};
        const Outputs& from = outputs_[model_->outcome[source]];
        const Outputs& to = outputs_[model_->outcome[target]];
        const std::uint32_t absorbed = is_final ? to.absorbed : kNone;
        return &from == &to ? std::array{absorbed, kNone, kNone}
                            : std::array{absorbed, to.entering, from.leaving};
    }

private:
    const StateEventModel* model_;
    bool crossings_;
    std::vector<bool> is_final_;  // By state. Unlike the model's own lists, it stays in the cache.
    std::vector<Outputs> outputs_;
    std::uint32_t size_ = 0;
};

}  // namespace firerel::split
