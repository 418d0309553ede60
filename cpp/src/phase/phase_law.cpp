#include "phase/phase_law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "firerel/error.hpp"
#include "model/distribution.hpp"
#include "model/invariant.hpp"

namespace firerel::phase {
namespace {

constexpr double kMostPhasesOfGamma = 30;  // A narrower gamma law is cheaper fitted than exact.
constexpr std::size_t kMostMomentPhases = 500;

PhaseLaw from_matrix(const Law& law) {
    const std::size_t n = phase_count(law);
    PhaseLaw phases{{law.parameters.begin(), law.parameters.begin() + n}, {}, {}, {}};
    const double total = std::accumulate(phases.start.begin(), phases.start.end(), 0.0);
    for (std::uint32_t from = 0; from < n; ++from) {
        const double* row = &law.parameters[n + from * n];
        double moving = 0;
        for (std::uint32_t to = 0; to < n; ++to) {
            if (to == from || row[to] == 0) continue;
            phases.moves.push_back({from, to, row[to]});
            moving += row[to];
        }
        const double exit = -row[from] - moving;
        phases.start[from] /= total;
        phases.exit.push_back(exit > 1e-14 * moving ? exit : 0);
        phases.outflow.push_back(moving + phases.exit.back());
    }
    std::ranges::stable_sort(phases.moves, {}, &Move::to);
    return phases;
}

Law to_matrix(const PhaseLaw& phases) {
    const std::size_t n = phases.size();
    Law law{Family::phase_type, phases.start};
    law.parameters.resize(n + n * n);
    for (std::size_t phase = 0; phase < n; ++phase)
        law.parameters[n + phase * (n + 1)] = -phases.outflow[phase];
    for (const Move& move : phases.moves) law.parameters[n + move.from * n + move.to] = move.rate;
    return law;
}

}  // namespace

double PhaseLaw::amplification() const {
    return std::accumulate(start.begin(), start.end(), 0.0,
                           [](double sum, double x) { return sum + std::abs(x); });
}

double PhaseLaw::pace() const {
    if (moves.empty()) return 0;
    double logs = 0;
    for (const double rate : outflow) logs += std::log(rate);
    return std::exp(logs / static_cast<double>(size()));
}

PhaseLaw series(std::vector<double> start, const std::vector<double>& rates) {
    FIREREL_ASSERT(!rates.empty() && start.size() == rates.size());
    PhaseLaw phases{std::move(start), rates, std::vector<double>(rates.size()), {}};
    for (std::uint32_t from = 0; from + 1 < rates.size(); ++from)
        phases.moves.push_back({from, from + 1, rates[from]});
    phases.exit.back() = rates.back();
    return phases;
}

Law simplest(Law law) {
    std::vector<double>& p = law.parameters;
    const double factor = law.hazard_factor;
    if (law.family == Family::gamma && p[0] == std::floor(p[0]) && p[0] <= kMostPhasesOfGamma) {
        law = {Family::erlang, {p[0], 1 / p[1]}, factor};
    }
    if (law.family == Family::exponential) return {Family::exponential, {p[0] * factor}};
    if (law.family == Family::erlang && p[0] == 1) return {Family::exponential, {p[1] * factor}};
    if (law.family == Family::phase_type && p.size() == 2) return {Family::exponential, {-p[1] * factor}};
    if (law.family == Family::weibull && p[1] == 1) return {Family::exponential, {factor / p[0]}};
    if (law.family == Family::weibull && factor != 1)
        return {Family::weibull, {p[0] * std::pow(factor, -1 / p[1]), p[1]}};
    return law;
}

bool is_exact(const Law& law) {
    if (law.family == Family::never) return true;
    return law.hazard_factor == 1 && (law.family == Family::exponential || law.family == Family::erlang ||
                                      law.family == Family::phase_type);
}

std::size_t exact_size(const Law& law) {
    if (law.family == Family::erlang) return static_cast<std::size_t>(law.parameters[0]);
    return law.family == Family::phase_type ? phase_count(law) : 1;
}

PhaseLaw exact_phases(const Law& law) {
    FIREREL_ASSERT(is_exact(law));
    if (law.family == Family::phase_type) return from_matrix(law);
    std::vector<double> start(exact_size(law));
    start.front() = 1;
    return series(start,
                  std::vector<double>(start.size(), law.family == Family::never ? 0 : law.parameters.back()));
}

PhaseLaw moment_fit(const Law& law, std::size_t most_phases) {
    const auto [mean, variance] = Distribution(law).moments();
    const double spread = variance / (mean * mean);
    if (!std::isfinite(spread) || spread * static_cast<double>(most_phases) < 1) return {};
    if (spread > 1) {
        const double root = std::sqrt((spread - 1) / (spread + 1));
        const double rare = 1 / ((spread + 1) * (1 + root));
        const std::vector<double> rates{2 * rare / mean, 2 * (1 - rare) / mean};
        return {{rare, 1 - rare}, rates, rates, {}};
    }
    const double k = std::max(2.0, std::ceil(1 / spread - 1e-9));
    const double root = std::sqrt(std::max(0.0, k * (1 + spread) - k * k * spread));
    const double shorter = std::clamp((k * spread - root) / (1 + spread), 0.0, 1.0);
    std::vector<double> start(static_cast<std::size_t>(k));
    start[0] = 1 - shorter;
    start[1] = shorter;
    return series(start, std::vector<double>(start.size(), (k - shorter) / mean));
}

Law with_moment_fit(const Law& law, const std::string& owner) {
    if (is_exact(law) || law.family == Family::table) return law;
    const PhaseLaw phases = moment_fit(law, kMostMomentPhases);
    if (phases.size() == 0) {
        throw LimitError(owner + " has a law that no two-moment fit of up to 500 phases matches.",
                         Remedy::automatic_fit);
    }
    return to_matrix(phases);
}

}  // namespace firerel::phase
