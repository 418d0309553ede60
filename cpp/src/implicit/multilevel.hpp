// Gauss-Seidel sweeps with corrections from ever coarser chains.
#pragma once

#include <deque>

#include "implicit/ordered_chain.hpp"

namespace firerel::implicit {

/// An iteration for (shift - Q) x = b over one cyclic set, whose speed does not depend on how far apart the
/// rates are.
///
/// Each cell is grouped with the cell that it most likely moves to, so a group is a fast cycle with all that
/// drains into it. The groups are the cells of a coarser chain, which is grouped in turn. A coarse chain sees
/// only the flows between groups: no slow rate is ever found as a difference of fast ones.
class Multilevel {
public:
    Multilevel(const CyclicSet& set, double shift, Control& control);

    /// A first guess, with no cell empty.
    Vector spread(const Vector& b);

    /// Improves x by multiplying it, and builds the coarse chains from its shape.
    void reshape(Vector& x, const Vector& b);

    /// One step that is linear in x and b together, on the coarse chains of the last `reshape`.
    void cycle(Vector& x, const Vector& b);

    /// By cell, the size of the terms that make up x. Never 0.
    Vector magnitude(const Vector& x, const Vector& b) const;

private:
    struct Tier {
        SparseRows coarse_inflow;  // Empty in the finest level, which uses the set's.
        SparseRows
            gather;  // By entry, its flow: from the finest level's cells, or else the finer one's flows.
        Vector loss, dwell;  // The rate of leaving the chain, and 1 over that of leaving the cell.
        // The way down to the next level.
        Vector shape;
        std::vector<std::uint32_t> group;  // By cell.
        // Of the iterate, in a cycle: the flow by entry, and the net supply from outside by cell.
        Vector flow, supply, residual, correction;
    };

    const SparseRows& inflow(std::size_t level) const;
    void find_dwell(std::size_t level);
    void sweep(std::size_t level, Vector& x, const Vector& b);
    void coarsen(std::size_t level);
    void reshape(std::size_t level, Vector& x, const Vector& b);
    void restrict_flows(const Vector& x, const Vector& b);

    const CyclicSet& set_;
    Control& control_;
    std::deque<Tier> levels_;
};

}  // namespace firerel::implicit
