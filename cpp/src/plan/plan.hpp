// Divides a model into the smallest parts that need a Markov model, and a Boolean formula over them.
#pragma once

#include <vector>

#include "firerel/solve.hpp"
#include "model/system.hpp"

namespace firerel::plan {

/// A system of its own, independent of all else.
struct Part {
    System system;
    std::vector<NodeId> outputs;  ///< What the rest of the tree reads.
    bool stop_at_first = false;   ///< Once the first output has failed, nothing in the part matters.
};

/// One place where a part occurs. Nodes are numbered as in the plan's system.
struct Instance {
    std::size_t part;
    std::vector<NodeId> components;  ///< By the part's own numbers.
    std::vector<NodeId> outputs;
};

struct Plan {
    System system;  ///< Its top is the node to analyse. Components have the model's numbers.
    std::vector<Part> parts;
    std::vector<Instance> instances;
    std::vector<NodeId> lone;  ///< Components outside all parts, whose exact laws serve.
    std::vector<NodeId>
        gates;  ///< The static gates that lead from the outputs and the lone components to the top.
};

struct Goal {
    Measure measure;
    bool causes;          ///< Then the top is an OR of lone components and of parts with one output.
    bool frequency;       ///< Then parts have one output, and the gates over them are coherent.
    bool single_outputs;  ///< Parts have one output.
    bool whole;           ///< One part holds everything.
    bool prune;           ///< Leave out what cannot bear on the top.
    /// A repaired component needs no part of its own, and a part may have many more outputs.
    bool is_sampled = false;
    bool absorbs = true;         ///< Parts take in the static gates that read nothing else.
    bool spends = false;         ///< A component with costs needs a part.
    bool top_is_a_list = false;  ///< Of events that are each wanted. No part takes it in.
};

Plan make_plan(System system, const Goal& goal);

/// Whether a part has too many outputs. Only a top that is a list can leave one so.
bool is_crowded(const Plan& plan);

}  // namespace firerel::plan
