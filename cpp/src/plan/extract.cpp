#include "plan/extract.hpp"

#include <algorithm>
#include <map>
#include <string>
#include <unordered_map>

#include "model/archive.hpp"
#include "model/invariant.hpp"

namespace firerel::plan {
namespace {

class Extractor {
public:
    Extractor(const System& system, const Members& members)
        : system_(system),
          model_(system.model),
          members_(members),
          users_(spare_users(model_)),
          owner_(model_.node_count(), kNone),
          local_(model_.node_count(), kNone) {
        Lists::Pairs listings;
        for (std::uint32_t index = 0; index < model_.schedules.size(); ++index) {
            for (const NodeId node : model_.schedules[index].on) listings.emplace_back(node, index);
        }
        schedules_ = Lists(model_.components.size(), listings);
    }

    Part extract(std::uint32_t index, Instance& instance) {
        instance_ = index;
        for (const NodeId node : members_.nodes[index]) owner_[node] = index;
        Part part;
        Model& model = part.system.model;
        const std::vector<NodeId> nodes = ordered_nodes(instance.outputs);
        FIREREL_ASSERT(nodes.size() == members_.nodes[index].size());
        for (NodeId place = 0; place < nodes.size(); ++place) local_[nodes[place]] = place;
        for (const NodeId node : nodes) {
            const NodeId head = system_.module[node];
            part.system.module.push_back(head != kNone && owner_[head] == index ? local_[head] : kNone);
            if (model_.is_component(node)) {
                instance.components.push_back(node);
                model.components.push_back(model_.components[node]);
                if (head == kNone) model.components.back().dormancy = 1;
                if (node < model_.names.size()) model.names.push_back(model_.names[node]);
            } else {
                model.gates.push_back(copied(model_.gate(node), &Gate::inputs));
                FIREREL_ASSERT(model.gates.back().inputs.size() == model_.gate(node).inputs.size());
            }
        }
        for (const std::uint32_t rule : members_.dependencies[index])
            model.dependencies.push_back(
                copied(model_.dependencies[rule], &Dependency::trigger, &Dependency::dependents));
        for (const std::uint32_t rule : members_.restrictions[index])
            model.restrictions.push_back(copied(model_.restrictions[rule], &Restriction::inputs));
        for (const std::uint32_t rule : members_.load[index])
            model.load.push_back(copied(model_.load[rule], &LoadRule::when, &LoadRule::on));
        for (const std::uint32_t rule : members_.crews[index])
            model.crews.push_back(copied(model_.crews[rule], &Crew::serves));
        model.schedules = schedules_of(instance);
        part.outputs = renumbered(instance.outputs);
        FIREREL_ASSERT(!part.outputs.empty() && part.outputs.size() == instance.outputs.size());
        model.top = part.outputs.front();
        return part;
    }

private:
    /// A dated schedule may act on many parts. Each gets a copy for its own components.
    std::vector<Schedule> schedules_of(const Instance& instance) const {
        std::map<std::uint32_t, std::vector<NodeId>> listed;
        for (const NodeId node : instance.components) {
            for (const std::uint32_t index : schedules_[node]) listed[index].push_back(local_[node]);
        }
        std::vector<Schedule> own;
        for (auto& [index, nodes] : listed) {
            own.push_back(model_.schedules[index]);
            own.back().on = std::move(nodes);
            own.back().cost = 0;
        }
        return own;
    }

    /// The whole element, with the part's numbers in the fields that hold nodes.
    template <class Element, class... Fields>
    Element copied(Element element, Fields Element::*... nodes) const {
        ((element.*nodes = renumbered(element.*nodes)), ...);
        return element;
    }

    /// A part holds all that its rules read.
    NodeId renumbered(NodeId node) const {
        FIREREL_ASSERT(owner_[node] == instance_);
        return local_[node];
    }

    /// Leaves out the nodes of other parts: a rule may act on components that nothing needs.
    std::vector<NodeId> renumbered(const std::vector<NodeId>& nodes) const {
        std::vector<NodeId> result;
        for (const NodeId node : nodes) {
            if (owner_[node] == instance_) result.push_back(local_[node]);
        }
        return result;
    }

    /// Components first. Depth first from the outputs, so that like parts look alike wherever their elements
    /// stand in the model; but in model order where that sets priorities.
    std::vector<NodeId> ordered_nodes(const std::vector<NodeId>& outputs) {
        const std::span<const NodeId> all = members_.nodes[instance_];
        const bool has_priorities = std::ranges::any_of(all, [&](NodeId node) {
            return users_[node].size() > 1 ||
                   (model_.is_component(node) && model_.components[node].initial > 0);
        });
        if (has_priorities) return {all.begin(), all.end()};
        std::vector<NodeId> open(all.rbegin(), all.rend());
        open.insert(open.end(), outputs.rbegin(), outputs.rend());
        std::vector<NodeId> nodes;
        while (!open.empty()) {
            const NodeId node = open.back();
            open.pop_back();
            if (std::exchange(local_[node], 0) != kNone) continue;
            nodes.push_back(node);
            if (!model_.is_component(node))
                open.insert(open.end(), model_.gate(node).inputs.rbegin(), model_.gate(node).inputs.rend());
        }
        std::ranges::stable_partition(nodes, [&](NodeId node) { return model_.is_component(node); });
        return nodes;
    }

    const System& system_;
    const Model& model_;
    const Members& members_;
    Lists users_, schedules_;
    std::vector<std::uint32_t> owner_;
    std::vector<NodeId> local_;
    std::uint32_t instance_ = 0;
};

}  // namespace

void extract_parts(Plan& plan, const Members& members, Measure measure) {
    if (plan.instances.empty()) return;
    const std::vector<bool> permanent = permanent_nodes(plan.system.model, Since::first_reading);
    Extractor extractor(plan.system, members);
    std::unordered_map<std::string, std::size_t> known;
    for (std::uint32_t index = 0; index < plan.instances.size(); ++index) {
        Instance& instance = plan.instances[index];
        // For unreliability, an output that can recover stands right under the top OR.
        const bool latches = measure == Measure::unreliability;
        if (latches)
            std::ranges::stable_partition(instance.outputs, [&](NodeId node) { return !permanent[node]; });
        Part part = extractor.extract(index, instance);
        part.stop_at_first = permanent[instance.outputs.front()] ? instance.outputs.size() == 1 : latches;
        const auto [entry, is_new] =
            known.try_emplace(to_bytes(part.system, part.outputs, part.stop_at_first), plan.parts.size());
        if (is_new) plan.parts.push_back(std::move(part));
        instance.part = entry->second;
    }
}

}  // namespace firerel::plan
