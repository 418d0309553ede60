// One solve of a chain's closed equations.
#pragma once

#include <memory>

#include "analysis/chain.hpp"
#include "integrate/closure.hpp"

namespace firerel::analysis {

class ClosurePass {
public:
    /// The laws that `phases` points to must outlive it, and so must the mission.
    ClosurePass(std::shared_ptr<const Chain> chain, Chain::Phases phases, const Mission& mission,
                integrate::Closure closure, unsigned fineness);

    /// The same with the phases of these processes as part of the states. Throws LimitError if those are too
    /// many.
    ClosurePass folded(const std::vector<bool>& is_folded, const Control& control) const;
    ClosurePass with(integrate::Closure closure, unsigned fineness) const {
        return {chain_, phases_, *mission_, closure, fineness};
    }

    /// Throws LimitError past the memory limit.
    double work(const Control& control) const;
    /// Does nothing the second time. Throws LimitError if the equations turn out unstable.
    void follow(Control& control);
    Curves read(std::span<const double> points, Control& control) const {
        return chain_->sample(solution_, points, *mission_, control);
    }
    const Solution& solution() const { return solution_; }

private:
    std::shared_ptr<const Chain> chain_;
    Chain::Phases phases_;
    const Mission* mission_;
    integrate::ClosureJob job_;
    Solution solution_;
};

}  // namespace firerel::analysis
