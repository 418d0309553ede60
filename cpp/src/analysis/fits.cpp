#include "analysis/fits.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/reachable_ages.hpp"
#include "model/distribution.hpp"

namespace firerel::analysis {
namespace {

/// Regular replacement shortens them.
std::vector<phase::Ages> ages_in(const Chain& chain, const Mission& mission, Control& control) {
    const std::vector<double>& services = chain.agenda().longest_service;
    const double first = mission.is_periodic ? kInfinity : mission.first_time();
    const double last = mission.is_periodic ? kInfinity : mission.times.back();
    std::vector<double> longest(chain.model().laws.size(), kInfinity);
    for (std::size_t process = 0; process < 3 * services.size(); ++process)
        longest[process] = services[process % services.size()];
    return reachable_ages(chain.model(), first, last, control, longest);
}

std::string law_name(ProcessId process, const std::vector<std::string>& names) {
    constexpr std::array kLaws{"the life of '", "the repair of '", "the defect of '"};
    if (names.empty()) return "process " + std::to_string(process);
    return process < 3 * names.size() ? kLaws.at(process / names.size()) + names[process % names.size()] + "'"
                                      : "a schedule's period";
}

}  // namespace

Fits::Fits(const Chain& chain, const Mission& mission, bool stand_ins, phase::LadderStore& store,
           const std::vector<std::string>& names, Control& control)
    : chain_(&chain), names_(&names) {
    const std::vector<Law>& laws = chain.model().laws;
    std::vector<phase::Ages> ages;
    if (!std::ranges::all_of(laws, phase::is_exact)) ages = ages_in(chain, mission, control);
    for (ProcessId process = 0; process < laws.size(); ++process) {
        const Law& law = laws[process];
        if (phase::is_exact(law)) {
            exact_.push_back(phase::exact_phases(law));
            continue;
        }
        // At time 0 a clock has no age, so its first hazard tells all.
        const double first_hazard = Distribution(law).hazard(0);
        const bool is_at_start = mission.times.back() == 0 && std::isfinite(first_hazard);
        exact_.push_back(
            phase::series({1}, {is_at_start ? first_hazard : std::log(2.0) / Distribution(law).median()}));
        if (!stand_ins && ages[process].highest > 0)
            fitted_.push_back({process, store.get(law, ages[process])});
    }
}

double Fits::worst_misfit(const Levels& levels) const {
    double worst = 0;
    for (std::size_t law = 0; law < levels.size(); ++law) worst = std::max(worst, misfit(law, levels[law]));
    return worst;
}

std::optional<std::size_t> Fits::better(std::size_t law, std::size_t level, double gain) const {
    for (std::size_t next = level + 1; next < phase::Ladder::kLevels; ++next) {
        if (misfit(law, next) * gain <= misfit(law, level)) return next;
    }
    return std::nullopt;
}

std::size_t Fits::lowest_level(std::size_t law, double wanted, Control& control) const {
    std::size_t level = 0;
    while (fitted_[law].ladder->at(level, &control).misfit > wanted && level + 1 < phase::Ladder::kLevels)
        ++level;
    return level;
}

bool Fits::is_fixed_time(std::size_t law) const {
    return chain_->model().laws[fitted_[law].process].family == Family::fixed;
}

LimitError Fits::too_narrow(std::size_t law) const {
    return LimitError("The law of " + law_name(fitted_[law].process, *names_) + " is too narrow for phases.",
                      Remedy::simulation);
}

Chain::Phases Fits::phases(const Levels& levels) const {
    Chain::Phases laws = split::addresses(exact_);
    for (std::size_t law = 0; law < fitted_.size(); ++law)
        laws[fitted_[law].process] = &fitted_[law].ladder->at(levels[law]).phases;
    return laws;
}

std::size_t Fits::most_phases(const Levels& levels) {
    return levels.empty() ? 0 : phase::Ladder::kOrders.at(std::ranges::max(levels));
}

}  // namespace firerel::analysis
