#include "first/plant.hpp"

#include <map>

namespace firerel::first {
namespace {

constexpr double kWorkOfADecision = 300;  // To build.
constexpr double kWorkOfAPast = 1e5;

boolean::Formula formula_of(const Model& model) { return {model.components.size(), model.gates, model.top}; }

}  // namespace

Plant::Plant(Tree tree, const renewal::Reach& reach, Control& control)
    : tree_(std::move(tree)),
      reach_(reach),
      crossings_(formula_of(tree_.model), control),
      work_(kWorkOfADecision * static_cast<double>(crossings_.nodes())) {}

std::unique_ptr<Plant> Plant::make(Tree tree, const renewal::Reach& reach, Control& control) {
    std::unique_ptr<Plant> plant(new Plant(std::move(tree), reach, control));
    std::map<Component, std::uint32_t> sorts;
    simulate::Sampler::Powers powers;
    double bytes = 0;
    plant->samplers_.reserve(2 * plant->tree_.model.components.size());  // The pasts point into them.
    for (const Component& component : plant->tree_.model.components) {
        const auto [entry, is_new] = sorts.try_emplace(component, sorts.size());
        plant->sort_of_.push_back(entry->second);
        if (!is_new) continue;
        std::optional<renewal::Renewal> solved = renewal::Renewal::solve(component, reach, control);
        if (!solved) return nullptr;
        const renewal::Renewal& curves = plant->curves_.emplace_back(std::move(*solved));
        static const Law no_repair;
        plant->samplers_.emplace_back(curves.component().life, powers);
        plant->samplers_.emplace_back(curves.component().repair ? *curves.component().repair : no_repair,
                                      powers);
        const Past& past =
            plant->pasts_.emplace_back(curves, reach, plant->samplers_, 2 * plant->pasts_.size());
        bytes += static_cast<double>(curves.bytes() + past.bytes());
        control.demand(bytes, "The components' curves");
        control.poll("Solving the renewal equations");
        plant->work_ += curves.work() + (component.repair ? kWorkOfAPast : 0);
    }
    Moment start(*plant);
    start.move_to(0);
    plant->at_start_ = start.top().chance().yes;
    return plant;
}

double Plant::moment_work() const {
    return 4 * static_cast<double>(crossings_.nodes() + sort_of_.size()) +
           40 * static_cast<double>(pasts_.size());
}

Plant::Moment::Moment(const Plant& plant)
    : plant_(&plant),
      top_(plant.crossings_),
      figures_(plant.pasts_.size()),
      chances_(plant.sort_of_.size()),
      flips_(plant.sort_of_.size()) {}

void Plant::Moment::read_curves(double time, renewal::Twin twin) {
    for (std::size_t sort = 0; sort < figures_.size(); ++sort)
        figures_[sort] = plant_->curves_[sort].at(time, twin);
    for (NodeId component = 0; component < chances_.size(); ++component) {
        const renewal::Figures& own = figures(component);
        // The smaller of the two is the more accurate, and their sum must be 1.
        const double down = own[renewal::kDown];
        const double up = own[renewal::kUp];
        chances_[component] = down < up ? boolean::Chance{down, 1 - down} : boolean::Chance{1 - up, up};
        flips_[component] = {own[renewal::kFailing], own[renewal::kReturning]};
    }
}

}  // namespace firerel::first
