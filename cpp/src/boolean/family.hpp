// The minimal cut sets of a program, as a zero-suppressed decision diagram (Minato; Rauzy).
//
// A cut set is a set of variables that makes the top true while all other variables are false. Each module
// gets a diagram of its own, which the diagram above refers to and does not copy.
#pragma once

#include "boolean/program.hpp"

namespace firerel::boolean {

/// Node 0 holds no set, node 1 the empty set, and node v + 2 the set of variable v. Later nodes are branches.
struct SetFamily {
    static constexpr std::uint32_t kNoSets = 0, kEmptySet = 1, kFirstVariable = 2;

    /// Each set of `part` joined with each set of `with`, and the sets of `otherwise`. No set arises twice.
    /// All three are earlier nodes, and only `otherwise` may hold no set.
    struct Branch {
        std::uint32_t part, with, otherwise;
    };

    std::uint32_t variables = 0;
    std::vector<Branch> branches;  ///< All lie below the root.
    std::uint32_t root = kNoSets;

    std::uint32_t first_branch() const { return kFirstVariable + variables; }
    std::uint32_t size() const { return first_branch() + static_cast<std::uint32_t>(branches.size()); }
    const Branch& branch(std::uint32_t node) const { return branches[node - first_branch()]; }
    double bytes() const { return static_cast<double>(sizeof(Branch) * branches.size()); }
};

SetFamily minimal_cut_sets(const Formula& formula, Control& control);

}  // namespace firerel::boolean
