// The sequences of event trees, as gates of one solve.
//
// A path is an AND, and paths that begin alike share the gates of that beginning. A sequence is the OR of its
// paths without a factor, plus each other path times its factor.
#include <algorithm>
#include <map>

#include "firerel/events.hpp"
#include "model/graph.hpp"

namespace firerel {
namespace {

constexpr std::size_t kMostSequences = 1'000'000;

NodeId append(Model& model, GateType type, std::vector<NodeId> inputs) {
    model.gates.push_back({type, std::move(inputs)});
    return static_cast<NodeId>(model.node_count() - 1);
}

/// The paths' nodes, each once.
std::vector<NodeId> checked_nodes(const Model& model, std::span<const Path> paths) {
    std::vector<NodeId> nodes;
    for (const Path& path : paths) {
        if (!(path.factor >= 0 && path.factor <= 1)) throw InputError("a path's factor must be from 0 to 1");
        if (path.sequence >= kMostSequences) throw InputError("a sequence's number must be below a million");
        nodes.insert(nodes.end(), path.failed.begin(), path.failed.end());
        nodes.insert(nodes.end(), path.working.begin(), path.working.end());
    }
    std::ranges::sort(nodes);
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    if (!nodes.empty() && nodes.back() >= model.node_count())
        throw InputError("a path's node does not exist");
    return nodes;
}

/// By path: its gate. The nodes that most paths ask about come first in each, as they do in the event tree.
std::vector<NodeId> add_paths(Model& model, std::span<const Path> paths) {
    std::map<NodeId, std::size_t> askers;
    for (const Path& path : paths) {
        for (const NodeId node : path.failed) ++askers[node];
        for (const NodeId node : path.working) ++askers[node];
    }
    const NodeId start = append(model, GateType::all, {});
    std::map<std::tuple<NodeId, NodeId, bool>, NodeId> branches;
    std::vector<NodeId> gates;
    for (const Path& path : paths) {
        std::vector<std::pair<NodeId, bool>> steps;
        steps.reserve(path.failed.size() + path.working.size());
        for (const NodeId node : path.failed) steps.emplace_back(node, true);
        for (const NodeId node : path.working) steps.emplace_back(node, false);
        std::ranges::sort(steps, std::greater{},
                          [&](auto step) { return std::pair(askers[step.first], step); });
        NodeId so_far = start;
        for (const auto& [node, is_failed] : steps) {
            NodeId& next = branches.try_emplace({so_far, node, is_failed}, kNone).first->second;
            if (next == kNone)
                next = append(model, GateType::all,
                              {so_far, is_failed ? node : append(model, GateType::negation, {node})});
            so_far = next;
        }
        gates.push_back(so_far);
    }
    return gates;
}

}  // namespace

Events solve_sequences(Model model, std::span<const Path> paths, Request request,
                       const Resources& resources) {
    for (NodeId node = 0; node < model.components.size(); ++node) {
        if (model.components[node].transient)
            throw InputError(
                "component " + model.describe(node) +
                ": transient failures are judged by one top event, so an event tree cannot have them");
    }
    const NodeId asked = append(model, GateType::any, checked_nodes(model, paths));
    const std::vector<NodeId> gates = add_paths(model, paths);
    std::vector<std::vector<NodeId>> plain;  // By sequence.
    std::vector<NodeId> terms;
    std::vector<std::pair<std::size_t, double>> shares;  // By term: its sequence and its factor.
    for (std::size_t index = 0; index < paths.size(); ++index) {
        const Path& path = paths[index];
        plain.resize(std::max(plain.size(), path.sequence + 1));
        if (path.factor == 1) {
            plain[path.sequence].push_back(gates[index]);
        } else if (path.factor > 0) {
            terms.push_back(gates[index]);
            shares.emplace_back(path.sequence, path.factor);
        }
    }
    for (std::size_t sequence = 0; sequence < plain.size(); ++sequence) {
        terms.push_back(append(model, GateType::any, plain[sequence]));
        shares.emplace_back(sequence, 1);
    }
    model.top = asked;
    if (!model.names.empty()) model.names.resize(model.node_count(), "a path");
    request.measure = Measure::unavailability;
    Events events = solve_events(model, terms, request, resources);

    const std::vector<double> zeros(request.times.size());
    std::vector<Series> sums(plain.size(), {zeros, zeros});
    for (std::size_t term = 0; term < terms.size(); ++term) {
        const auto [sequence, factor] = shares[term];
        for (std::size_t time = 0; time < zeros.size(); ++time) {
            sums[sequence].value[time] += factor * events.probabilities[term].value[time];
            sums[sequence].error[time] += factor * events.probabilities[term].error[time];
        }
    }
    events.probabilities = std::move(sums);
    return events;
}

}  // namespace firerel
