// The phases that each law of a chain may be given: its own, or a level of its ladder of fits.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "analysis/chain.hpp"
#include "phase/ladder.hpp"

namespace firerel::analysis {

struct Effort {
    double rtol;
    double most_work;         ///< Of one solve of a part with exact laws, in multiply-adds.
    double most_fitted_work;  ///< Of one round of solves of a part with fitted laws.
    bool must_converge;       ///< Refuse, rather than start from fits too rough for rtol.
    bool stand_ins = false;   ///< Replace each inexact law by an exponential one of the same median.
};

/// A `law` here is a number among the fitted laws alone.
class Fits {
public:
    using Levels = std::vector<std::size_t>;  ///< By law.

    /// See Effort for `stand_ins`. `names` are by component, and must outlive it, as must the chain.
    Fits(const Chain& chain, const Mission& mission, bool stand_ins, phase::LadderStore& store,
         const std::vector<std::string>& names, Control& control);

    std::size_t size() const { return fitted_.size(); }
    double misfit(std::size_t law, std::size_t level) const { return fitted_[law].ladder->at(level).misfit; }
    double worst_error(std::size_t law, std::size_t level) const {
        return fitted_[law].ladder->at(level).worst;
    }
    double worst_misfit(const Levels& levels) const;
    /// The lowest level above this one that is closer by `gain`.
    std::optional<std::size_t> better(std::size_t law, std::size_t level, double gain) const;
    /// The lowest level whose misfit is at most `wanted`, or else the highest.
    std::size_t lowest_level(std::size_t law, double wanted, Control& control) const;
    bool is_fixed_time(std::size_t law) const;
    LimitError too_narrow(std::size_t law) const;

    Chain::Phases phases(const Levels& levels) const;
    static std::size_t most_phases(const Levels& levels);

private:
    struct Fitted {
        ProcessId process;
        std::shared_ptr<phase::Ladder> ladder;
    };

    const Chain* chain_;
    const std::vector<std::string>* names_;
    std::vector<phase::PhaseLaw> exact_;  // By process.
    std::vector<Fitted> fitted_;
};

}  // namespace firerel::analysis
