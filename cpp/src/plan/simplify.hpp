// Exact rewritings that leave less to be solved by Markov models.
#pragma once

#include <string>
#include <vector>

#include "firerel/solve.hpp"
#include "model/system.hpp"

namespace firerel::plan {

/// Rewrites the system, whose top is the node to analyse. Components keep their numbers. With `keep_causes`,
/// only what leaves the causes as they are. Appends what it did to `notes`.
void simplify(System& system, Measure measure, bool keep_causes, std::vector<std::string>& notes);

/// Where order plays no part and the trigger stays failed, a dependent is "itself or its trigger". So is a
/// spare gate whose inputs are all dependents. Returns how many it rewrote.
std::size_t rewrite_dependencies(System& system);

/// By component: whether its course can affect the top event.
std::vector<bool> bearing_components(const System& system);
/// Takes the other components out of the schedules, and drops their age limits.
void drop_unseen_maintenance(System& system);
/// Puts a dated replacement in place of each age limit that is always reached on time.
void date_age_limits(System& system);

/// The nodes under the OR gates at the top: the top has occurred once one of them has.
std::vector<NodeId> competing_nodes(const Model& model);

NodeId add_gate(System& system, Gate gate);

/// "1 part", "2 parts".
std::string counted(std::size_t count, const std::string& singular, const std::string& plural = "");

}  // namespace firerel::plan
