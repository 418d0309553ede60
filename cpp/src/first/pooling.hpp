// How a plant's coupled parts are simulated: where each one's branches are aimed.
#pragma once

#include <deque>

#include "first/pool.hpp"
#include "model/members.hpp"

namespace firerel::first {

/// Variables that the branches try to make true at once.
struct Quarry {
    Label variables = 0;  ///< 0: any one of them.
    double share = 1;     ///< Of the part's branches.
    std::optional<simulate::Brief> brief{};
    double boldness = 1;
};

struct Tuning {
    std::vector<Quarry> quarries;
    double most_work = 0;     ///< See `Job::most_work`.
    double history_work = 0;  ///< With its branches. 0 until the quarries have been tuned.
};

FIREREL_MEMBERS(Quarry, variables, share, brief, boldness)
FIREREL_MEMBERS(Tuning, quarries, most_work, history_work)

/// What the runners of one part share.
class PartSimulation {
public:
    /// Tunes the quarries by pilot runs, unless that has been done.
    PartSimulation(const CoupledPart& part, Tuning own_tuning, double horizon, const Request& request,
                   Control& control);
    PartSimulation(const PartSimulation&) = delete;
    PartSimulation& operator=(const PartSimulation&) = delete;
    ~PartSimulation() = default;

    Tuning tuning;
    System system;                 ///< The part's, with a gate for each quarry.
    System without_common_causes;  ///< For the guides to outputs that fail each of itself.
    std::unique_ptr<simulate::Rules> rules;
    simulate::Traits traits;
    simulate::Job job;
};

struct Pooling {
    Eras eras;
    std::vector<std::unique_ptr<PartSimulation>> parts;  ///< By era, then by part.
};

}  // namespace firerel::first
