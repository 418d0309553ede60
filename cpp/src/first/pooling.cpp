#include "first/pooling.hpp"

#include <bit>
#include <cmath>

#include "plan/simplify.hpp"
#include "simulate/study.hpp"

namespace firerel::first {
namespace {

using simulate::Guide;

constexpr double kWorkForTuning = 3e8;
constexpr std::uint64_t kHistoriesForCost = 64;
/// Of the branches that go to every failure, wherever it leads. They guard against a quarry that was
/// overlooked.
constexpr double kBlindShare = 0.25;

/// A state's importance is the sum of those that each quarry's own guide gives it.
class Blend final : public Guide {
public:
    struct Term {
        std::shared_ptr<const Guide> guide;
        double share, boldness;
    };

    explicit Blend(std::vector<Term> terms) : terms_(std::move(terms)) {
        for (const Term& term : terms_) guides_.push_back(term.guide->copy());
    }

    std::unique_ptr<Guide> copy() const override { return std::make_unique<Blend>(terms_); }
    const std::vector<double>& stages() const override { return guides_.front()->stages(); }
    double at_start() const override { return 1; }
    unsigned cost() const override { return guides_.front()->cost() * static_cast<unsigned>(guides_.size()); }

    double chance(const explore::State& state, std::size_t stage, std::span<double> after) override {
        std::ranges::fill(after, 0);
        own_.resize(after.size());
        double now = 0;
        for (std::size_t index = 0; index < terms_.size(); ++index) {
            const auto importance = [&, start = guides_[index]->at_start()](double chance) {
                return terms_[index].share *
                       std::min(std::pow(std::max(chance, 0.0) / start, terms_[index].boldness), 1e270);
            };
            now += importance(guides_[index]->chance(state, stage, own_));
            for (std::size_t process = 0; process < after.size(); ++process)
                after[process] += importance(own_[process]);
        }
        return now;
    }

    double blind_importance(const explore::State& state, std::size_t stage,
                            std::span<double> boosts) const override {
        const double importance = guides_.front()->blind_importance(state, stage, boosts);
        // Each further failure gets fewer, as each is less likely to matter.
        for (double& boost : boosts) boost *= kBlindShare;
        const auto failed = std::ranges::count_if(std::span(state).first(boosts.size()), explore::failed);
        return importance * std::pow(kBlindShare, static_cast<double>(failed));
    }

private:
    std::vector<Term> terms_;
    std::vector<std::unique_ptr<Guide>> guides_;
    std::vector<double> own_;
};

}  // namespace

PartSimulation::PartSimulation(const CoupledPart& part, Tuning own_tuning, double horizon,
                               const Request& request, Control& control)
    : tuning(std::move(own_tuning)), system(part.system) {
    std::vector<NodeId> targets;
    for (const Quarry& quarry : tuning.quarries) {
        Label outputs = quarry.variables;
        for (std::size_t set = 0; set < part.sets.size(); ++set)
            outputs |= (quarry.variables >> (part.outputs.size() + set) & 1) != 0 ? part.sets[set] : 0;
        Gate gate{outputs == 0 ? GateType::any : GateType::all, {}};
        for (std::size_t output = 0; output < part.outputs.size(); ++output) {
            if (outputs == 0 || (outputs >> output & 1) != 0) gate.inputs.push_back(part.outputs[output]);
        }
        targets.push_back(plan::add_gate(system, std::move(gate)));
    }
    rules = simulate::tree_rules(system, targets.front(), false);
    traits = rules->traits();
    without_common_causes = system;
    for (Dependency& dependency : without_common_causes.model.dependencies) dependency.probability = 0;

    const bool is_tuned = tuning.history_work > 0;
    std::vector<Blend::Term> terms;
    for (std::size_t index = 0; index < targets.size(); ++index) {
        Quarry& quarry = tuning.quarries[index];
        const bool is_own = !part.sets.empty() && std::popcount(quarry.variables) > 1 &&
                            quarry.variables >> part.outputs.size() == 0;
        const System& seen = is_own ? without_common_causes : system;
        const simulate::GuideMaker guides = simulate::tree_guides(seen, targets[index], traits, control);
        if (!is_tuned) {
            const std::unique_ptr<simulate::Rules> aimed = simulate::tree_rules(seen, targets[index], false);
            const simulate::Job pilot = simulate::Study(*aimed, traits, guides, {}, request, control)
                                            .for_watching(horizon, kWorkForTuning);
            quarry.brief = pilot.guided_for;
            quarry.boldness = pilot.boldness;
            tuning.most_work = pilot.most_work;
        }
        if (quarry.brief) terms.push_back({guides(*quarry.brief), quarry.share, quarry.boldness});
    }
    job.times = {horizon};
    job.stops_at_failure = false;
    job.most_work = tuning.most_work;
    if (!terms.empty()) job.guide = std::make_shared<Blend>(std::move(terms));
    if (is_tuned) return;
    simulate::Runner runner(*rules, traits, control.max_memory() / 2, [&] { control.poll("simulation"); });
    tuning.history_work = runner.run(job, {0, kHistoriesForCost}).work / kHistoriesForCost;
}

}  // namespace firerel::first
