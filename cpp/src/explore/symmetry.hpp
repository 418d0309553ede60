// Merges states that differ only by swaps of like subtrees.
#pragma once

#include <span>
#include <vector>

#include "explore/semantics.hpp"

namespace firerel::explore {

class Symmetry {
public:
    /// Finds groups of blocks of cells that can be swapped without changing the model or moving a watched
    /// node. A swap cannot carry a clock's reading along, so it moves only components with exponential laws,
    /// and in larger groups those with Erlang lives, whose stage the state must then hold.
    Symmetry(const Semantics& semantics, std::span<const NodeId> watched);

    bool empty() const { return groups_.empty(); }
    bool holds_stage(NodeId component) const { return holds_stage_[component]; }

    /// Sorts the blocks of each group, inner groups first.
    void apply(State& state) const;

private:
    using CellList = std::vector<std::uint32_t>;

    void add_group(std::vector<CellList> blocks, const Semantics& semantics);

    std::vector<std::vector<CellList>> groups_;
    std::vector<bool> holds_stage_;
};

}  // namespace firerel::explore
