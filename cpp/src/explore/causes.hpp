// Why a node has failed in a state.
#pragma once

#include <vector>

#include "explore/semantics.hpp"

namespace firerel::explore {

/// Components, in increasing order.
using Cause = std::vector<NodeId>;

/// Finds the smallest sets of failed components that explain a failed node, by the rule in
/// docs/dynamic-gates.md. The semantics must remember forced failures, and no cell may be frozen.
class CauseFinder {
public:
    CauseFinder(const Semantics& semantics, NodeId target);

    /// At least one set, in a fixed order; valid until the next call. Throws LimitError past 100,000 sets.
    const std::vector<Cause>& find(const State& state);

private:
    using Sets = std::vector<Cause>;

    Sets explain_component(const State& state, NodeId node) const;
    Sets explain_gate(const State& state, NodeId node) const;
    Sets explain_spare(const State& state, NodeId node) const;
    Sets choose(const State& state, const Gate& gate, bool value, std::size_t count) const;
    void mark_wanted(const State& state);
    bool sweep(const State& state);
    bool blame_unexplained(const State& state, bool despite_triggers);

    const Semantics* semantics_;
    const Model* model_;
    NodeId target_;
    Lists dependencies_on_;
    std::vector<NodeId> order_;  // The nodes that can bear on the target, inputs first.
    bool needs_fixed_point_ = false;
    bool negates_ = false;
    std::vector<Sets> why_;  // By node: what explains its present value.
    std::vector<bool> blames_itself_;
    std::vector<std::uint8_t> is_wanted_;  // By node: the target's explanation may read its own.
};

}  // namespace firerel::explore
