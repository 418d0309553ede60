// Fits of one law with more and more phases.
//
// A fit is a row of phases that may be entered anywhere. Its rates come from a search over four numbers, and
// its starting weights from linear least squares. The weights may be negative: the split model is linear in
// them, and a narrow law then needs about ten phases where a true phase-type law needs a hundred.
#pragma once

#include <array>
#include <deque>
#include <map>
#include <memory>
#include <mutex>

#include "firerel/control.hpp"
#include "phase/ages.hpp"
#include "phase/phase_law.hpp"

namespace firerel::phase {

struct Fit {
    PhaseLaw phases;
    double misfit;  ///< The root mean square of the CDF's relative error.
    double worst;   ///< Its largest.
};

/// Makes each fit when it is first asked for. Safe on several threads.
class Ladder {
public:
    static constexpr std::array<std::size_t, 15> kOrders{1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48};
    static constexpr std::size_t kLevels = kOrders.size();

    Ladder(Law law, Ages ages, bool may_be_negative = true);

    /// Takes its rates from `pattern`, a ladder for a similar law in units of `scale`, and fits only the
    /// weights.
    Ladder(Law law, Ages ages, std::shared_ptr<Ladder> pattern, double scale);

    /// The reference stays valid as long as the ladder. A search polls `control`, if that is given.
    const Fit& at(std::size_t level, Control* control = nullptr);

private:
    using RateShape = std::array<double, 4>;

    Fit search(std::size_t order, Control* control);
    Fit borrow(std::size_t level);

    Law law_;
    Ages ages_;
    bool may_be_negative_ = true;
    std::shared_ptr<Ladder> pattern_;
    double scale_ = 1;
    RateShape last_shape_{};
    std::deque<Fit> fits_;
    std::mutex mutex_;
};

/// The ladders of one job, so that a law is fitted once. Safe on several threads.
class LadderStore {
public:
    /// With `share_rates`, similar laws share one search for rates: for jobs with thousands of laws.
    explicit LadderStore(bool share_rates) : share_rates_(share_rates) {}

    std::shared_ptr<Ladder> get(const Law& law, Ages ages);

private:
    bool share_rates_;
    std::map<std::pair<Law, Ages>, std::shared_ptr<Ladder>> ladders_;
    std::mutex mutex_;
};

}  // namespace firerel::phase
