// The distinct parts of a plan, each explored once and given a solver.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "analysis/explored_part.hpp"
#include "analysis/markov_part.hpp"
#include "plan/plan.hpp"

namespace firerel::analysis {

class PartSet {
public:
    /// The plan and the request must outlive it. Truncates and simulates parts only where the request allows.
    PartSet(const plan::Plan& plan, const Request& request, Control& control);
    /// The one part of `chain_plan`.
    PartSet(const plan::Plan& plan, StateEventModel model, const Request& request, Control& control);

    /// A plan whose top is the one output of a part that is given as a state-event model.
    static plan::Plan chain_plan();

    const plan::Plan& plan() const { return *plan_; }
    std::span<const std::unique_ptr<PartSolver>> solvers() const { return solvers_; }
    bool is_exact() const;

    /// Makes new solvers. See Effort for `stand_ins`.
    void start(const Mission& mission, bool stand_ins = false);

    /// Calls `task` for each part; for small ones on several threads, if there are many.
    void for_each(const std::function<void(std::size_t part, Control& control)>& task);

    bool is_simulated(std::size_t part) const { return !explored_[part]; }
    bool is_truncated(std::size_t part) const { return explored_[part] && explored_[part]->is_truncated(); }
    ExploredPart& explored(std::size_t part) { return *explored_[part]; }

    /// Adds sizes and notes.
    void report(Result& result) const;

private:
    void fall_back(std::size_t part, const std::exception& limit);

    const plan::Plan* plan_;
    const Request* request_;
    Control* control_;
    std::vector<std::optional<ExploredPart>> explored_;
    std::vector<std::string> limit_met_;  // By part; empty unless it is simulated.
    std::vector<std::unique_ptr<PartSolver>> solvers_;
    phase::LadderStore ladders_;
};

}  // namespace firerel::analysis
