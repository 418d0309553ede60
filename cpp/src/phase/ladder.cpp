#include "phase/ladder.hpp"

#include <cmath>
#include <numeric>

#include "model/distribution.hpp"
#include "model/invariant.hpp"
#include "phase/simplex_search.hpp"
#include "phase/weights.hpp"

namespace firerel::phase {
namespace {

constexpr double kTameAmplification = 10;  // Larger weights cost digits, and make renewals unstable.
constexpr double kTameOrder =
    10;  // Beyond it, the weights that a narrow law needs grow with the order's cube.

// These steer the search for rates. A poor choice costs phases or steps, but no honesty: the misfit of what
// is found is measured.
constexpr double kLeastLogPower = -2, kMostLogPower = 3;   // Beyond them, all rates but one coincide.
constexpr double kLeastLogRate = -400, kMostLogRate = 50;  // Their products stay finite.
constexpr double kLeastHazard = 1e-150, kMostHazard = 30;
constexpr double kBulkHazard = 3;        // By then 95% have ended.
constexpr double kLeastDecay = 8;        // Of the slowest phase over the grid, if the law ends within it.
constexpr double kPriceOfLingering = 4;  // This and the next two are powers, beside 1 for the misfit.
constexpr double kPriceOfSteps = 0.55;
constexpr double kPriceOfStepsAtLimit = 0.2;  // Linear solves suffer less from a fast phase.
constexpr double kHopelessCost = 1e9;
constexpr std::array kGuessedPaces{0.2, 0.6, 1.8};  // Of the second rate, over the order.
constexpr double kNarrowSpread = 0.2, kSpreadBeyondFocus = 1.5, kGuessedLogPower = 0.7;
constexpr double kLogGap = 2;  // Between the slowest rate and a guess beside it.
constexpr double kFirstSearchStep = 0.5;
constexpr std::size_t kCheapOrder = 4;  // Up to here the search may go on for longer.
constexpr double kFineSearch = 0.01,
                 kCoarseSearch = 0.07;  // The gain in cost that is no longer worth a round.

// Laws share a search if these agree, as steps in the logarithm.
constexpr double kLikeShape = 0.1, kLikeAge = 0.4, kLikeFocus = 0.7, kLikeRate = 1.5;

/// A closer fit would be paid for with a much faster phase, and the fastest sets the number of steps. It asks
/// for two digits, and one more for each 3.5 phases; beyond about 20 phases, for each 12.
double good_enough_misfit(double order) { return std::pow(10.0, -2 - std::min(order / 3.5, 4 + order / 12)); }

/// The shape holds the logarithms of: the slowest rate, the next rate, the ratio of the fastest to that, and
/// the power with which the logarithms of the rates rise between the two.
void rates_of(const std::array<double, 4>& shape, double span, std::vector<double>& rates) {
    const std::size_t n = rates.size();
    const double power = std::exp(std::clamp(shape[3], kLeastLogPower, kMostLogPower));
    for (std::size_t k = 0; k < n; ++k) {
        const double rise =
            k < 2 ? 0 : std::pow(static_cast<double>(k - 1) / static_cast<double>(n - 2), power);
        rates[k] = std::exp(std::clamp(k == 0 ? shape[0] : shape[1] + rise * shape[2], kLeastLogRate,
                                       kMostLogRate)) /
                   span;
    }
    std::ranges::sort(rates);
}

double round_in_log(double value, double step) { return std::exp(std::round(std::log(value) / step) * step); }

}  // namespace

Ladder::Ladder(Law law, Ages ages, bool may_be_negative)
    : law_(std::move(law)), ages_(ages), may_be_negative_(may_be_negative) {}

Ladder::Ladder(Law law, Ages ages, std::shared_ptr<Ladder> pattern, double scale)
    : law_(std::move(law)), ages_(ages), pattern_(std::move(pattern)), scale_(scale) {}

const Fit& Ladder::at(std::size_t level, Control* control) {
    const std::scoped_lock lock(mutex_);
    while (fits_.size() <= level)
        fits_.push_back(pattern_ ? borrow(fits_.size()) : search(kOrders.at(fits_.size()), control));
    FIREREL_ASSERT(fits_[level].phases.size() == kOrders[level]);
    return fits_[level];
}

Fit Ladder::borrow(std::size_t level) {
    std::vector<double> rates = pattern_->at(level).phases.outflow;
    for (double& rate : rates) rate /= scale_;
    std::vector<double> start;
    WeightFit weights(law_, ages_, rates.size());
    const double misfit = weights.graded(weights.solve(rates, true, start));
    return {series(start, rates), misfit, weights.worst_error(start)};
}

Fit Ladder::search(std::size_t order, Control* control) {
    WeightFit weights(law_, ages_, order);
    const Distribution exact(law_);
    const double span = weights.span();
    const double hazard = std::clamp(exact.cumulative_hazard(span), kLeastHazard, kMostHazard);
    const bool outlived = span < ages_.highest;
    const auto n = static_cast<double>(order);
    const double good_enough = good_enough_misfit(n);
    const double tame = kTameAmplification * std::max(1.0, std::pow(n / kTameOrder, 3));
    std::vector<double> rates(order);
    std::vector<double> start;
    const auto cost = [&](const RateShape& shape) {
        if (control != nullptr) control->poll("Fitting phases");
        rates_of(shape, span, rates);
        const double misfit = weights.solve(rates, may_be_negative_, start);
        const auto add_magnitude = [](double sum, double weight) { return sum + std::abs(weight); };
        const double size =
            std::accumulate(start.begin() + 1, start.end(), 0.0, add_magnitude) / std::min(hazard, 1.0);
        // Past the grid, only the slowest rate keeps the fit's survival near 0.
        const double lingering = outlived ? std::max(1.0, kLeastDecay / (rates.front() * span)) : 1;
        const double steps = std::log1p(rates.back() / ages_.free_rate) *
                             (std::isinf(ages_.highest) ? kPriceOfStepsAtLimit : kPriceOfSteps);
        const double total = std::log(misfit + good_enough) + steps +
                             kPriceOfLingering * std::log(lingering) + std::log1p(std::pow(size / tame, 2));
        return std::isfinite(total) ? total : kHopelessCost;
    };

    const double bulk = std::log(span / std::min(span, exact.age_at(kBulkHazard)));
    const double breadth = std::log(span / std::min(ages_.focus, span)) - bulk;
    std::vector<std::pair<double, RateShape>> guesses;
    const double allowed = std::max(std::log(ages_.free_rate * span) - bulk, 1.0);
    for (const double pace : kGuessedPaces) {
        const double next = bulk + std::log(pace * n);
        for (const double spread : {kNarrowSpread, std::max(breadth, 0.0) + kSpreadBeyondFocus,
                                    std::max(breadth + n / 3, allowed)}) {
            for (const double slowest : {std::log(hazard), hazard > 1 ? next : std::log(hazard) - kLogGap}) {
                const RateShape shape{slowest, next, spread, spread > 1 ? kGuessedLogPower : 0};
                guesses.emplace_back(cost(shape), shape);
            }
            if (order < 3) break;
        }
    }
    // The cost has many local minima: go on from the best guess, and from the fit with fewer phases.
    const auto descend = [&](const RateShape& from) {
        const RateShape to =
            simplex_search(cost, from, std::min<std::size_t>(order, from.size()), kFirstSearchStep,
                           order <= kCheapOrder ? kFineSearch : kCoarseSearch);
        return std::pair(cost(to), to);
    };
    std::pair<double, RateShape> best = descend(std::ranges::min(guesses).second);
    if (order > 1) best = std::min(best, descend(last_shape_));
    last_shape_ = best.second;
    if (order == 1) last_shape_[1] = last_shape_[0] + kLogGap;
    rates_of(last_shape_, span, rates);
    const double misfit = weights.graded(weights.solve(rates, may_be_negative_, start));
    return {series(start, rates), misfit, weights.worst_error(start)};
}

std::shared_ptr<Ladder> LadderStore::get(const Law& law, Ages ages) {
    const auto stored = [this](const Law& key, Ages key_ages) {
        const std::scoped_lock lock(mutex_);
        std::shared_ptr<Ladder>& ladder = ladders_[{key, key_ages}];
        if (!ladder) ladder = std::make_shared<Ladder>(key, key_ages);
        return ladder;
    };
    const bool has_scale =
        law.family == Family::weibull || law.family == Family::lognormal || law.family == Family::gamma;
    if (!share_rates_ || !has_scale) return stored(law, ages);

    // The pattern has scale 1, and its shape and ages are rounded.
    const std::vector<double>& p = law.parameters;
    const bool is_gamma = law.family == Family::gamma;
    const double scale = law.family == Family::lognormal ? std::exp(p[0]) : p[is_gamma ? 1 : 0];
    const double shape = round_in_log(p[is_gamma ? 0 : 1], kLikeShape);
    Law pattern{law.family, {law.family == Family::lognormal ? 0.0 : 1.0, shape}, law.hazard_factor};
    if (is_gamma) std::swap(pattern.parameters[0], pattern.parameters[1]);
    const double highest = round_in_log(ages.highest / scale, kLikeAge);
    const double focus = std::isinf(highest) ? round_in_log(ages.focus / scale, kLikeFocus)
                                             : highest * round_in_log(ages.focus / ages.highest, kLikeFocus);
    const double free_rate = std::isinf(highest)
                                 ? round_in_log(ages.free_rate * scale, kLikeRate)
                                 : round_in_log(ages.free_rate * ages.highest, kLikeRate) / highest;
    return std::make_shared<Ladder>(law, ages, stored(pattern, {focus, highest, free_rate}), scale);
}

}  // namespace firerel::phase
