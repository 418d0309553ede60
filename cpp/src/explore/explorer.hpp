// From a fault tree to its state-event model.
#pragma once

#include <limits>
#include <optional>

#include "firerel/control.hpp"
#include "firerel/state_event.hpp"
#include "model/maintenance.hpp"
#include "model/system.hpp"

namespace firerel::explore {

/// The outcome of the one final state that stands for all that a truncated exploration left out.
inline constexpr std::uint32_t kUnexplored = 1U << 31;

struct Options {
    std::vector<NodeId> watched;  ///< At most 31: a bit each in an outcome.
    bool stop_at_first = false;   ///< A state in which the first watched node is failed is final.
    bool causes = false;          ///< Needs `stop_at_first`, and rules out forgetting and symmetry.
    bool forget = false;
    bool symmetry = false;
    bool list_failed = false;
    /// A state is left out if its rough probability of being reached by `horizon` is below `threshold`.
    double threshold = 0;
    double horizon = std::numeric_limits<double>::infinity();
    std::size_t most_states = std::size_t{1} << 30;
    double most_work = std::numeric_limits<double>::infinity();  ///< In cells visited, about 1e8 a second.
    double work_limit = 4e11;
    /// The sets of dated schedules that act together. See Calendar.
    std::vector<std::vector<std::uint32_t>> occasions{};
    bool bills = false;
};

struct Exploration {
    /// The processes are the components' lives, then their repairs. With maintenance there follow their
    /// defects, the random schedules, and last the occasions. An occasion's law never ends: its events are
    /// what happens on its dates.
    StateEventModel model;
    double work = 0;  ///< See `Options::most_work`.
    bool used_symmetry = false;
    bool was_reused = false;                  ///< It comes from a Cache.
    std::vector<std::vector<NodeId>> failed;  ///< By state, with `list_failed`: the failed components.
    std::vector<Bill> bills{};                ///< By event, with `bills`: its cost, times its weight.
    Bill bill_at_start{};
};

/// The model has no age limits, and no random schedule with a first time.
/// Nothing past `most_states` or `most_work`. Throws LimitError past the memory limit or `work_limit`.
std::optional<Exploration> explore(const System& system, const Options& options, Control& control);

}  // namespace firerel::explore
