#include "explore/model_graph.hpp"

#include <algorithm>
#include <cstring>
#include <iterator>

#include "model/archive.hpp"
#include "model/hash.hpp"
#include "model/influence.hpp"
#include "model/invariant.hpp"

namespace firerel::explore {
namespace {

enum VertexKind { kComponent, kGate, kDependency, kModule, kRestriction, kLoadRule, kCrew, kSchedule };
enum LinkRole : std::int32_t { kMember = 1, kTrigger, kActivator, kFirstPosition };

/// Every field of the element counts, except those named: they hold nodes, and become links.
template <class Element, class... Fields>
std::string kind_of(VertexKind kind, Element element, Fields Element::*... linked) {
    ((element.*linked = {}), ...);
    return to_bytes(kind, element);
}

std::uint64_t hash_of(std::string_view bytes) {
    std::uint64_t hash = 0;
    for (std::size_t at = 0; at < bytes.size(); at += sizeof hash) {
        std::uint64_t word = 0;
        std::memcpy(&word, bytes.data() + at, std::min(sizeof word, bytes.size() - at));
        hash = mix(hash + word + 1);
    }
    return hash;
}

/// Whether two spare gates can want one spare in the same step. Their place in the model then decides.
bool claims_can_tie(const Semantics& semantics) {
    const Model& model = semantics.system().model;
    const std::vector<bool> permanent = permanent_nodes(model);
    std::vector<NodeId> head_above(model.node_count(), kNone);
    for (NodeId head = 0; head < model.node_count(); ++head) {
        const std::span<const NodeId> users = semantics.users()[head];
        for (const NodeId gate : users) {
            if (users.size() > 1 && (model.gate(gate).late || !permanent[gate])) return true;
        }
        for (std::vector<NodeId> open(users.empty() ? 0 : 1, head); !open.empty();) {
            const NodeId node = open.back();
            open.pop_back();
            if (head_above[node] == head) continue;
            if (std::exchange(head_above[node], head) != kNone) return true;
            if (model.is_component(node) || model.gate(node).type == GateType::spare) continue;
            open.insert(open.end(), model.gate(node).inputs.begin(), model.gate(node).inputs.end());
        }
    }
    return false;
}

}  // namespace

ModelGraph::ModelGraph(const Semantics& semantics, std::span<const NodeId> watched) {
    const Model& model = semantics.system().model;
    const std::size_t vertices = semantics.width() + model.restrictions.size() + model.load.size() +
                                 model.crews.size() + model.schedules.size();
    kind_.resize(vertices);
    links_.resize(vertices);
    image_.resize(vertices);
    std::iota(image_.begin(), image_.end(), 0);
    const bool order_matters = failure_order_can_matter(model);
    add_nodes(semantics);
    add_rules(semantics, order_matters);

    const auto pin = [this](std::size_t vertex) { kind_[vertex] += to_bytes(vertex); };
    std::ranges::for_each(watched, pin);
    const bool ties = claims_can_tie(semantics);
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (ties && semantics.users()[node].size() > 1) std::ranges::for_each(semantics.users()[node], pin);
        if (order_matters && model.is_component(node) && model.components[node].initial > 0) pin(node);
    }
    for (std::size_t index = 0; index < model.dependencies.size() && order_matters; ++index)
        pin(semantics.dependency_cell(index));
    FIREREL_ASSERT(std::ranges::none_of(kind_, [](const std::string& kind) { return kind.empty(); }));
    for (std::vector<Arc>& links : links_) std::ranges::sort(links);
    refine_colours();
}

void ModelGraph::link(std::uint32_t from, std::span<const NodeId> to, bool ordered, std::int32_t role) {
    if (ordered) role = kFirstPosition;
    for (const NodeId vertex : to) {
        links_[from].push_back({role, vertex});
        links_[vertex].push_back({-role, from});
        if (ordered) ++role;
    }
}

void ModelGraph::add_nodes(const Semantics& semantics) {
    const Model& model = semantics.system().model;
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (const std::uint32_t module = semantics.module_cell(semantics.system().module[node]);
            module != kNone) {
            link(node, {&module, 1}, false, kActivator);
        }
        if (model.is_component(node)) {
            kind_[node] = to_bytes(kComponent, model.components[node]);
        } else {
            const Gate& gate = model.gate(node);
            kind_[node] = kind_of(kGate, gate, &Gate::inputs);
            link(node, gate.inputs, is_dynamic(gate));
        }
    }
    for (const NodeId head : semantics.heads()) {
        kind_[semantics.module_cell(head)] = to_bytes(kModule);
        link(semantics.module_cell(head), {&head, 1}, false);
    }
}

void ModelGraph::add_rules(const Semantics& semantics, bool order_matters) {
    const Model& model = semantics.system().model;
    auto vertex = static_cast<std::uint32_t>(semantics.dependency_cell(0));
    for (const Dependency& dependency : model.dependencies) {
        kind_[vertex] = kind_of(kDependency, dependency, &Dependency::trigger, &Dependency::dependents);
        link(vertex, {&dependency.trigger, 1}, false, kTrigger);
        link(vertex++, dependency.dependents, order_matters);
    }
    vertex = static_cast<std::uint32_t>(semantics.width());
    for (const Restriction& restriction : model.restrictions) {
        kind_[vertex] = kind_of(kRestriction, restriction, &Restriction::inputs);
        if (restriction.type == kTransience) link(vertex, blockable_inputs(restriction), false, kTrigger);
        link(vertex++, restriction.inputs, restriction.type == RestrictionType::sequence);
    }
    for (const LoadRule& rule : model.load) {
        kind_[vertex] = kind_of(kLoadRule, rule, &LoadRule::when, &LoadRule::on);
        link(vertex, {&rule.when, 1}, false, kTrigger);
        link(vertex++, rule.on, false);
    }
    for (const Crew& crew : model.crews) {
        kind_[vertex] = kind_of(kCrew, crew, &Crew::serves);
        link(vertex++, crew.serves, true);
    }
    // Two schedules are never exchanged: each has its own clock, or its own place among the occasions.
    for (const Schedule& schedule : model.schedules) {
        kind_[vertex] = to_bytes(kSchedule, vertex);
        link(vertex++, schedule.on, false);
    }
}

void ModelGraph::refine_colours() {
    constexpr int kRounds = 12;
    std::ranges::transform(kind_, std::back_inserter(colour_), hash_of);
    std::vector<std::uint64_t> next(colour_.size());
    for (int round = 0; round < kRounds; ++round, colour_.swap(next)) {
        for (std::size_t vertex = 0; vertex < colour_.size(); ++vertex) {
            next[vertex] = colour_[vertex];
            for (const Arc& link : links_[vertex])
                next[vertex] += mix(colour_[link.vertex] + static_cast<std::uint64_t>(link.role));
        }
    }
}

/// Pairs a's own neighbours with b's, like with like, in model order. Common neighbours stay in place.
void ModelGraph::match_neighbours(std::uint32_t a, std::uint32_t b, Lists::Pairs& pairs) {
    const auto own = [this](std::uint32_t vertex, std::uint32_t other) {
        std::vector<Arc> links;
        std::ranges::set_difference(links_[vertex], links_[other], std::back_inserter(links));
        std::erase_if(links, [this](const Arc& link) { return image_[link.vertex] != link.vertex; });
        std::ranges::stable_sort(
            links, {}, [this](const Arc& link) { return std::pair(link.role, colour_[link.vertex]); });
        return links;
    };
    const std::vector<Arc> left = own(a, b);
    const std::vector<Arc> right = own(b, a);
    effort_left_ -= static_cast<std::int64_t>(10 + links_[a].size());
    for (std::size_t index = 0; index < std::min(left.size(), right.size()); ++index) {
        const std::uint32_t x = left[index].vertex;
        const std::uint32_t y = right[index].vertex;
        if (x == y || image_[x] != x || image_[y] != y) continue;
        std::swap(image_[x], image_[y]);
        pairs.emplace_back(x, y);
    }
}

bool ModelGraph::maps_onto(std::uint32_t a, std::uint32_t b) const {
    std::vector<Arc> mapped = links_[a];
    for (Arc& link : mapped) link.vertex = image_[link.vertex];
    std::ranges::sort(mapped);
    return kind_[a] == kind_[b] && mapped == links_[b];
}

std::optional<Lists::Pairs> ModelGraph::find_swap(std::uint32_t a, std::uint32_t b) {
    if (effort_left_ <= 0) return std::nullopt;
    Lists::Pairs pairs{{a, b}};
    std::swap(image_[a], image_[b]);
    for (std::size_t next = 0; next < pairs.size(); ++next)
        match_neighbours(pairs[next].first, pairs[next].second, pairs);
    // Every link is listed at both ends, so those of the moved vertices are all that can break.
    const bool holds =
        std::ranges::all_of(pairs, [this](const auto& pair) { return maps_onto(pair.first, pair.second); });
    for (const auto& [x, y] : pairs) std::swap(image_[x], image_[y]);
    return holds ? std::optional(std::move(pairs)) : std::nullopt;
}

}  // namespace firerel::explore
