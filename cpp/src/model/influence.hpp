// What depends on what: the graph behind pruning, independent parts and forgetting.
#pragma once

#include <vector>

#include "model/system.hpp"

namespace firerel {

/// The vertices are the nodes, then the dependencies, then the modules of `resting_modules`, then helpers
/// that keep the number of edges linear. A vertex's course in time is decided by what its edges lead to.
struct Influence {
    Lists needs;
    /// (helper, shared spare): the helper leads to the spare's rivals, who matter until it has failed for
    /// good.
    Lists::Pairs claims;
    std::vector<std::uint32_t> restriction_vertex;
    std::vector<std::uint32_t> crew_vertex;
    std::vector<std::uint32_t> load_vertex;
};

Influence find_influence(const System& system);

/// Whether the order in which dependents, or components failed from the start, fail can change what follows.
/// Errs towards true.
bool failure_order_can_matter(const Model& model);

}  // namespace firerel
