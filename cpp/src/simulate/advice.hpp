// What a guide says of one state in one stage, in the form in which the branching reads it.
#pragma once

#include <span>
#include <vector>

#include "simulate/clocks.hpp"
#include "simulate/job.hpp"

namespace firerel::simulate {

/// A smaller rise in importance waits for the next step.
inline constexpr double kLeastBoost = 2;

struct Advice {
    /// A life whose end may deserve branches.
    struct Lead {
        /// Sums up to this lead, of a rough hazard times `importance`, and times `blind_boost`.
        double guided_rate, blind_rate;
        double importance;  ///< Once it has ended.
        double blind_boost;
        double speed;
        ProcessId process;
        bool is_final;  ///< The guide takes its end for a failure.
    };

    /// The factor by which the lead's end raises the importance of a walker that has `own`; or 1.
    double boost(const Lead& lead, double own) const {
        const double factor = std::max(lead.importance / own, blind_share(own) * lead.blind_boost);
        return factor < kLeastBoost ? 1 : factor;
    }
    double blind_share(double own) const { return own < 1e200 ? std::min(blind / own, 1.0) : 0; }
    std::size_t bytes() const { return leads.size() * sizeof(Lead) + lead_of.size() * sizeof(std::uint32_t); }

    std::uint64_t edition = 0;  ///< Of the adviser that wrote it.
    double importance = 1;      ///< What the state deserves.
    double blind = 1;
    std::vector<Lead> leads;
    std::vector<std::uint32_t> lead_of;  ///< By the move of a life: one of its leads, or kNone.
};

/// Turns the chances of a job's guide into advice. Each thread has its own.
class Adviser {
public:
    /// The job must have a guide, and the traits must outlive the adviser.
    Adviser(const Job& job, const Traits& traits);

    std::uint64_t edition() const { return edition_; }
    const std::vector<double>& stages() const { return guide_->stages(); }
    /// What the guide gives a failed state.
    double full_importance() const { return full_importance_; }
    /// The work to count for advice on a state in such a crowd, which may well be remembered.
    unsigned cost(double crowd) const { return crowd > remembered_crowd_ ? cost_ : 0; }

    void write(const State& state, std::span<const Pace> paces, std::size_t stage, Advice& advice);

private:
    double importance_of(double chance) const;

    const Traits* traits_;
    std::unique_ptr<Guide> guide_;
    std::uint64_t edition_;
    double boldness_;
    double full_importance_;
    double final_bonus_;
    unsigned cost_;
    double remembered_crowd_;
    std::vector<double> rates_;  // By process.
    std::vector<double> after_, blind_boosts_, speeds_;
};

}  // namespace firerel::simulate
