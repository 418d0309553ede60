#include "explore/symmetry.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "explore/model_graph.hpp"

namespace firerel::explore {
namespace {

using CellList = std::vector<std::uint32_t>;

constexpr std::size_t kFewestStagedBlocks = 4;  // With fewer, phases are cheaper as axes than as states.
constexpr double kMostStages = 100;

/// Takes from `candidates` the first, and all that can be swapped with one and the same block around it.
/// Returns their blocks, with corresponding vertices at the same places.
std::vector<CellList> take_group(ModelGraph& graph, std::vector<NodeId>& candidates) {
    std::vector<CellList> blocks(1);
    std::set<std::uint32_t> taken;
    std::vector<NodeId> others;
    for (const NodeId other : std::span(candidates).subspan(1)) {
        const std::optional<Lists::Pairs> swap = graph.find_swap(candidates.front(), other);
        const std::map<std::uint32_t, std::uint32_t> image =
            swap ? std::map(swap->begin(), swap->end()) : std::map<std::uint32_t, std::uint32_t>();
        if (swap && blocks.front().empty()) {
            for (const auto& pair : *swap) blocks.front().push_back(pair.first);
        }
        CellList block;
        for (const std::uint32_t vertex : blocks.front()) {
            if (const auto found = image.find(vertex); found != image.end() && !taken.contains(found->second))
                block.push_back(found->second);
        }
        if (swap && block.size() == image.size() && block.size() == blocks.front().size()) {
            taken.insert(block.begin(), block.end());
            blocks.push_back(std::move(block));
        } else {
            others.push_back(other);
        }
    }
    candidates = std::move(others);
    return blocks;
}

bool is_memoryless(const Law& law) {
    return law.family == Family::exponential || law.family == Family::never;
}

}  // namespace

Symmetry::Symmetry(const Semantics& semantics, std::span<const NodeId> watched) {
    const Model& model = semantics.system().model;
    holds_stage_.resize(model.components.size());
    std::set<Law> lives;
    const auto is_repeat = [&](const Component& component) {
        return (is_memoryless(component.life) || component.life.family == Family::erlang) &&
               !lives.insert(component.life).second;
    };
    if (std::ranges::none_of(model.components, is_repeat)) return;

    ModelGraph graph(semantics, watched);
    std::set<CellList> seen;
    for (const NodeId node : semantics.gate_order()) {
        if (is_dynamic(model.gate(node))) continue;
        std::map<std::uint64_t, std::set<NodeId>> by_colour;
        for (const NodeId input : model.gate(node).inputs) by_colour[graph.colour(input)].insert(input);
        for (const auto& [colour, inputs] : by_colour) {
            for (std::vector<NodeId> candidates(inputs.begin(), inputs.end()); candidates.size() > 1;) {
                std::vector<CellList> blocks = take_group(graph, candidates);
                CellList signature;
                for (const CellList& block : blocks)
                    signature.insert(signature.end(), block.begin(), block.end());
                std::ranges::sort(signature);
                signature.push_back(static_cast<std::uint32_t>(blocks.size()));
                if (blocks.size() > 1 && seen.insert(signature).second)
                    add_group(std::move(blocks), semantics);
            }
        }
    }
    std::ranges::stable_sort(groups_, {},
                             [](const std::vector<CellList>& blocks) { return blocks.front().size(); });
}

void Symmetry::add_group(std::vector<CellList> blocks, const Semantics& semantics) {
    const Model& model = semantics.system().model;
    const std::vector<bool> maintained = maintained_components(model);
    for (const std::uint32_t vertex : blocks.front()) {
        if (!model.is_component(vertex)) continue;
        const Component& component = model.components[vertex];
        const Law& life = component.life;
        const bool can_stage = life.family == Family::erlang && life.hazard_factor == 1 &&
                               !maintained[vertex] && life.parameters[0] <= kMostStages &&
                               blocks.size() >= kFewestStagedBlocks;
        if ((!is_memoryless(life) && !can_stage) || !is_memoryless(component.repair.value_or(Law{})) ||
            !is_memoryless(component.defect.value_or(Law{})))
            return;
    }
    for (CellList& block : blocks) {
        std::erase_if(block, [&](std::uint32_t vertex) { return vertex >= semantics.width(); });
        for (const std::uint32_t cell : block) {
            if (model.is_component(cell) && !is_memoryless(model.components[cell].life))
                holds_stage_[cell] = true;
        }
    }
    groups_.push_back(std::move(blocks));
}

void Symmetry::apply(State& state) const {
    const auto is_before = [&](const CellList& a, const CellList& b) {
        const auto value = [&](std::uint32_t cell) { return state[cell]; };
        return std::ranges::lexicographical_compare(a, b, {}, value, value);
    };
    // By insertion: the state comes from a sorted one, in which one step changed few blocks.
    for (const std::vector<CellList>& blocks : groups_) {
        for (std::size_t next = 1; next < blocks.size(); ++next) {
            for (std::size_t place = next; place > 0 && is_before(blocks[place], blocks[place - 1]);
                 --place) {
                for (std::size_t i = 0; i < blocks[place].size(); ++i)
                    std::swap(state[blocks[place][i]], state[blocks[place - 1][i]]);
            }
        }
    }
}

}  // namespace firerel::explore
