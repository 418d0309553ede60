// Drops from a state what can no longer matter, so that states that differ only in it become one.
#pragma once

#include <vector>

#include "explore/semantics.hpp"
#include "model/influence.hpp"

namespace firerel::explore {

class Forgetting {
public:
    Forgetting(const Semantics& semantics, std::vector<NodeId> watched);

    /// Freezes each cell that can never change again. Then blanks each cell that the watched nodes need only
    /// through frozen ones.
    void apply(State& state);

private:
    void freeze_settled(State& state) const;
    Cell settled_gate(const State& state, NodeId node) const;

    const Semantics* semantics_;
    const Model* model_;
    std::vector<NodeId> watched_;
    Influence influence_;
    std::vector<bool> permanent_, maintained_;
    std::vector<std::uint8_t> may_be_forced_;  // By component.
    std::vector<std::uint32_t> claimed_;       // By vertex: the shared spare that it stands for, or kNone.
    bool activation_is_permanent_;
    bool can_settle_ = false;
    std::vector<std::uint8_t> needed_;
    std::vector<std::uint32_t> open_;
};

}  // namespace firerel::explore
