// A part's state-event model: all of it, or as much as carries probability.
#pragma once

#include <memory>

#include "analysis/chain.hpp"
#include "explore/explorer.hpp"
#include "plan/plan.hpp"

namespace firerel::analysis {

class ExploredPart {
public:
    /// A finite `options.horizon` allows truncation. The part must outlive it.
    ExploredPart(const plan::Part& part, explore::Options options, const Mission& mission, bool reduce_axes,
                 bool crossings, Control& control);
    explicit ExploredPart(std::shared_ptr<const Chain> chain) : chain_(std::move(chain)) {}

    const std::shared_ptr<const Chain>& chain() const { return chain_; }
    bool used_symmetry() const { return used_symmetry_; }
    bool was_reused() const { return was_reused_; }
    bool is_truncated() const { return unexplored_ != kNone; }

    /// The curves if all that was left out failed at once.
    Curves worst_case(Curves curves) const;

    /// Explores further, if it can, given how many times too large the truncation's error is: for all the
    /// digits that exact laws allow, and for rtol. It tries for the first while that is cheap.
    bool deepen(double excess_over_exact, double excess_over_rtol, Control& control);

    /// Goes back to before the last `deepen`: to aim at rtol if that aimed at all the digits, and else for
    /// good. False if there was none.
    bool retreat(bool only_from_exact);

private:
    bool explore(double threshold, std::size_t most_states, double most_work, Control& control);

    const plan::Part* part_ = nullptr;
    explore::Options options_;
    Agenda agenda_;
    bool reduce_axes_ = true;
    bool crossings_ = false;
    std::shared_ptr<const Chain> chain_, shallower_;
    double shallower_threshold_ = 0;
    std::uint32_t unexplored_ = kNone;  // An outcome. The last outcome is then its failed counterpart.
    bool used_symmetry_ = false;
    bool was_reused_ = false;
    bool aims_at_exact_ = true;
    bool is_exhausted_ = false;
};

}  // namespace firerel::analysis
