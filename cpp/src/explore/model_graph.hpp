// A model as a coloured graph whose automorphisms leave its behaviour unchanged.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "explore/semantics.hpp"

namespace firerel::explore {

/// The first vertices are the state's cells. The others stand for restrictions, load rules, crews and
/// schedules.
class ModelGraph {
public:
    ModelGraph(const Semantics& semantics, std::span<const NodeId> watched);

    /// Equal for vertices that an automorphism can exchange.
    std::uint64_t colour(std::uint32_t vertex) const { return colour_[vertex]; }

    /// Looks for an automorphism that exchanges a with b and is its own inverse, and returns the pairs that
    /// it exchanges. The search is greedy, but what it returns is checked. Gives up when its effort is spent.
    std::optional<Lists::Pairs> find_swap(std::uint32_t a, std::uint32_t b);

private:
    struct Arc {
        std::int32_t role;  // Negative on the way back.
        std::uint32_t vertex;

        auto operator<=>(const Arc&) const = default;
    };

    void link(std::uint32_t from, std::span<const NodeId> to, bool ordered, std::int32_t role = 1);
    void add_nodes(const Semantics& semantics);
    void add_rules(const Semantics& semantics, bool order_matters);
    void refine_colours();
    void match_neighbours(std::uint32_t a, std::uint32_t b, Lists::Pairs& pairs);
    bool maps_onto(std::uint32_t a, std::uint32_t b) const;

    std::vector<std::string> kind_;  // All fields but the links, as bytes. Equal for exchanged vertices.
    std::vector<std::vector<Arc>> links_;
    std::vector<std::uint64_t> colour_;
    std::vector<std::uint32_t> image_;
    std::int64_t effort_left_ = 20000000;
};

}  // namespace firerel::explore
