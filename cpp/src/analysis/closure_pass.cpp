#include "analysis/closure_pass.hpp"

#include "split/fold.hpp"

namespace firerel::analysis {
namespace {

constexpr double kMostFolded = 5e6;  // States and events. More would take hours to follow.
constexpr double kBytesOfAFolded = 100;

}  // namespace

ClosurePass::ClosurePass(std::shared_ptr<const Chain> chain, Chain::Phases phases, const Mission& mission,
                         integrate::Closure closure, unsigned fineness)
    : chain_(std::move(chain)),
      phases_(std::move(phases)),
      mission_(&mission),
      job_{closure, mission.first_time(), mission.times.back(), fineness} {}

ClosurePass ClosurePass::folded(const std::vector<bool>& is_folded, const Control& control) const {
    static const phase::PhaseLaw unit = phase::series({1}, {1});
    const split::SplitModel split = chain_->split_by(phases_);
    const double size = split::folded_size(split, chain_->axes(), is_folded);
    if (!(size <= kMostFolded)) throw LimitError("Too many clocks start later.", Remedy::simulation);
    control.demand(kBytesOfAFolded * size, "The phases of the clocks that start later", Remedy::simulation);
    Chain::Phases phases = phases_;
    for (std::size_t process = 0; process < phases.size(); ++process) {
        if (is_folded[process]) phases[process] = &unit;
    }
    return {
        std::make_shared<Chain>(split::fold(split, chain_->axes(), is_folded), 0, chain_->has_crossings()),
        std::move(phases), *mission_, job_.closure, job_.fineness};
}

double ClosurePass::work(const Control& control) const {
    const integrate::ClosureCost cost =
        integrate::closure_cost(chain_->split_by(phases_), chain_->readout(), job_);
    control.demand(cost.bytes, "The equations of single clocks and pairs", Remedy::simulation);
    return cost.work;
}

void ClosurePass::follow(Control& control) {
    if (solution_.trajectory || chain_->readout().size() == 0) return;
    const split::SplitModel split = chain_->split_by(phases_);
    integrate::Followed followed = integrate::follow_closure(split, chain_->readout(), job_, control);
    solution_.trajectory = std::move(followed.trajectory);
    solution_.steps = followed.steps;
    solution_.equations =
        static_cast<std::size_t>(integrate::closure_cost(split, chain_->readout(), job_).equations);
}

}  // namespace firerel::analysis
