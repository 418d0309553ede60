#include "first/plant.hpp"

#include <map>

#include "model/archive.hpp"
#include "model/maintenance.hpp"

namespace firerel::first {
namespace {

constexpr double kWorkOfADecision = 300;  // To build.
constexpr double kWorkOfAPast = 1e5;
constexpr double kMostUpkeepWork = 2e9;

/// Halves the steps until the twins agree on the failures and the time down, as far as that can be afforded.
std::unique_ptr<renewal::Upkeep> solve_upkeep(Model lone, const renewal::Reach& reach, Control& control) {
    constexpr int kProbes = 61;  // A prime, so as not to fall in with the dates.
    std::vector<double> times{reach.first, reach.last};
    times.resize(reach.first < reach.last ? 2 : 1);
    auto upkeep =
        renewal::Upkeep::solve(std::move(lone), {times, false, reach.tolerance, kMostUpkeepWork}, control);
    const auto is_rough = [&](double renewal::Standing::* figure) {
        double size = 0;
        double distance = 0;
        for (int probe = 0; probe < kProbes; ++probe) {
            const double time = reach.last * (probe + 0.5) / kProbes;
            size += upkeep->at(time).*figure;
            distance += upkeep->at(time).*figure - upkeep->at(time, renewal::Twin::rough).*figure;
        }
        return std::abs(distance) > reach.tolerance * size;
    };
    while (upkeep && (is_rough(&renewal::Standing::down) || is_rough(&renewal::Standing::failing)) &&
           upkeep->refine(control)) {
    }
    return upkeep;
}

boolean::Formula formula_of(const Model& model) { return {model.components.size(), model.gates, model.top}; }

}  // namespace

Plant::Plant(Tree tree, const renewal::Reach& reach, Control& control)
    : tree_(std::move(tree)),
      reach_(reach),
      crossings_(formula_of(tree_.model), control),
      work_(kWorkOfADecision * static_cast<double>(crossings_.nodes())) {}

bool Plant::add_sort(Model lone, simulate::Sampler::Powers& powers, double& bytes, Control& control) {
    Sort& sort = sorts_.emplace_back();
    if (is_maintained(lone)) {
        sort.upkeep = solve_upkeep(std::move(lone), reach_, control);
    } else if (auto solved = renewal::Renewal::solve(lone.components.front(), reach_, control)) {
        sort.curves = std::make_unique<renewal::Renewal>(std::move(*solved));
    }
    if (!sort.upkeep && !sort.curves) return false;
    static const Law never;
    const Component& component = sort.upkeep ? sort.upkeep->serviced().component() : sort.curves->component();
    const std::size_t first = samplers_.size();
    samplers_.emplace_back(component.life, powers);
    samplers_.emplace_back(component.repair ? *component.repair : never, powers);
    if (sort.upkeep) {
        samplers_.emplace_back(component.defect ? *component.defect : never, powers);
        sort.upkept_past = std::make_unique<UpkeptPast>(sort.upkeep->serviced().lone, samplers_, first);
        bytes += static_cast<double>(sort.upkeep->bytes());
        work_ += sort.upkeep->work();
    } else {
        sort.past = std::make_unique<Past>(*sort.curves, reach_, samplers_, first);
        bytes += static_cast<double>(sort.curves->bytes() + sort.past->bytes());
        work_ += sort.curves->work() + (component.repair ? kWorkOfAPast : 0);
    }
    return true;
}

std::unique_ptr<Plant> Plant::make(Tree tree, const renewal::Reach& reach, Control& control) {
    std::unique_ptr<Plant> plant(new Plant(std::move(tree), reach, control));
    const Model& model = plant->tree_.model;
    std::map<std::string, std::uint32_t> sorts;
    simulate::Sampler::Powers powers;
    double bytes = 0;
    plant->samplers_.reserve(3 * model.components.size());  // The pasts point into them.
    for (NodeId component = 0; component < model.components.size(); ++component) {
        Model lone = alone(model, component);
        const auto [entry, is_new] = sorts.try_emplace(to_bytes(lone), sorts.size());
        plant->sort_of_.push_back(entry->second);
        if (!is_new) continue;
        if (!plant->add_sort(std::move(lone), powers, bytes, control)) return nullptr;
        control.demand(bytes, "The components' curves");
        control.poll("Solving the renewal equations");
    }
    Moment start(*plant);
    start.move_to(0);
    plant->at_start_ = start.top().chance().yes;
    return plant;
}

double Plant::moment_work() const {
    return 4 * static_cast<double>(crossings_.nodes() + sort_of_.size()) +
           (is_maintained(tree_.model) ? 200 : 40) * static_cast<double>(sorts_.size());
}

Plant::Moment::Moment(const Plant& plant)
    : plant_(&plant),
      top_(plant.crossings_),
      figures_(plant.sorts_.size()),
      chances_(plant.sort_of_.size()),
      flips_(plant.sort_of_.size()) {}

void Plant::Moment::read_curves(double time, renewal::Twin twin) {
    for (std::size_t index = 0; index < figures_.size(); ++index) {
        const Sort& sort = plant_->sorts_[index];
        const renewal::Standing now = sort.upkeep ? sort.upkeep->at(time, twin) : renewal::Standing{};
        figures_[index] = sort.upkeep ? renewal::Figures{now.down, 1 - now.down, now.failing, 0}
                                      : sort.curves->at(time, twin);
    }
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
