// The steps of time for one maintained component.
//
// Every date is a node. Steps are narrow beside the laws, and beside the time since the last replacement.
// With an age limit the mesh repeats after that age, so that all which is born in one step reaches it in one
// step too.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/calendar.hpp"
#include "model/graph.hpp"

namespace firerel::renewal {

struct Mesh {
    struct Node {
        double time;
        std::uint32_t occasion = kNone;  ///< In the calendar.
        bool is_break = false;           ///< The curves may jump there.
    };

    /// Each step in two.
    Mesh halved() const;

    std::vector<Node> nodes;  ///< From 0 to the end or beyond, with two steps or more between breaks.
    std::size_t steps_to_age_limit = 0;  ///< 0 without one.
};

/// The model is one component with dated schedules. `marks` are sorted times that should be nodes, of which
/// the last is the calendar's end. Nothing if that takes over `most_steps`.
std::optional<Mesh> make_mesh(const Model& lone, const Calendar& calendar, std::span<const double> marks,
                              double most_steps);

}  // namespace firerel::renewal
