// Solves a fleet's chain, or hands a fleet that is too large to the simulation.
#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <numeric>

#include "firerel/error.hpp"
#include "fleet/fleet_chain.hpp"
#include "fleet/simulation.hpp"
#include "implicit/implicit.hpp"
#include "implicit/ordered_chain.hpp"
#include "integrate/poisson_series.hpp"
#include "integrate/team.hpp"

namespace firerel::fleet {
namespace {

using split::SparseGenerator;

constexpr double kMostCellsByDefault = 1U << 20U;
constexpr double kMostCells = 1U << 30U;
constexpr double kTolerance = 1e-10;
constexpr std::size_t kCellsInChunk = 1U << 13U;
// The generator, and the long-run solver's copies of it and its vectors.
constexpr double kBytesPerEntry = 48, kBytesPerCell = 480;

/// Enough that even the rarest number of failed vehicles has had the jumps to be reached.
double jumps_needed(double mean, std::size_t vehicles) {
    return mean + 8 * std::sqrt(mean) + 20 + static_cast<double>(vehicles);
}

std::unique_ptr<integrate::Trajectory> uniformise(const SparseGenerator& chain, double rate, double horizon,
                                                  Control& control) {
    const std::size_t cells = chain.cells(), chunks = (cells + kCellsInChunk - 1) / kCellsInChunk;
    const double steps = jumps_needed(rate * horizon, chain.outputs.rows());
    auto series = std::make_unique<integrate::PoissonSeries>(chain.outputs.rows(), rate);
    integrate::Team team(static_cast<unsigned>(std::min<std::size_t>(control.threads(), chunks)));
    std::vector<double> x = chain.initial, next(cells), changes(chunks), outputs(chain.outputs.rows());
    for (;;) {
        for (std::size_t ready = 0; ready < outputs.size(); ++ready) {
            outputs[ready] = implicit::row_times(chain.outputs, static_cast<Eigen::Index>(ready), x.data());
        }
        series->append(outputs);
        const double done = static_cast<double>(series->terms());
        control.poll("Integrating", done / steps);
        team.for_each(chunks, [&](std::size_t chunk, unsigned) {
            double change = 0;
            for (std::size_t cell = chunk * kCellsInChunk;
                 cell < std::min(cells, (chunk + 1) * kCellsInChunk); ++cell) {
                const double inflow =
                    implicit::row_times(chain.inflow, static_cast<Eigen::Index>(cell), x.data());
                next[cell] = (x[cell] * (rate - chain.outflow[cell]) + inflow) / rate;
                change += std::abs(next[cell] - x[cell]);
            }
            changes[chunk] = change;
        });
        x.swap(next);
        // No later step moves more mass than this one did.
        if (std::reduce(changes.begin(), changes.end()) * (steps - done) < kTolerance / 2 &&
            done > static_cast<double>(outputs.size()))
            break;
    }
    series->finish(kTolerance);
    return series;
}

std::unique_ptr<integrate::Trajectory> follow(const SparseGenerator& chain, const std::vector<double>& times,
                                              bool can_fail, Control& control) {
    constexpr double kMargin = 1.02;  // Keeps the jump chain from being periodic.
    const double fastest = std::ranges::max(chain.outflow);
    const auto cells = static_cast<double>(chain.cells()),
               entries = static_cast<double>(chain.inflow.value.size());
    const auto outputs = static_cast<double>(chain.outputs.rows());
    const double steps = jumps_needed(kMargin * fastest * times.back(), chain.outputs.rows());
    const implicit::Cost stiff =
        implicit::stiff_cost(cells, entries, true, fastest, times.front(), times.back());
    const bool is_cheap = steps * (entries + 3 * cells) < stiff.work && control.fits(32 * steps * outputs);
    if (is_cheap || !can_fail) return uniformise(chain, kMargin * fastest, times.back(), control);
    return implicit::stiff_trajectory(chain, times, kTolerance, control);
}

Answer solve_chain(const Question& question, const SparseGenerator& chain, Control& control) {
    const std::size_t outputs = chain.outputs.rows();
    const bool can_fail =
        std::ranges::any_of(question.vehicles, [](const Vehicle& one) { return one.failure_rate > 0; });
    // Without failures, the repairs are surely over after a thousand times their total.
    double long_run_from = can_fail ? std::numeric_limits<double>::infinity() : 0;
    for (const Vehicle& vehicle : question.vehicles) long_run_from += 1e3 / vehicle.repair_rate;
    std::vector<double> times;
    std::ranges::copy_if(question.times, std::back_inserter(times),
                         [&](double time) { return time > 0 && time < long_run_from; });
    std::ranges::sort(times);
    const std::unique_ptr<integrate::Trajectory> trajectory =
        times.empty() ? nullptr : follow(chain, times, can_fail, control);

    implicit::Limit limit{std::vector<double>(outputs), {}, 0};
    limit.value.back() = 1;
    if (can_fail && std::isinf(std::ranges::max(question.times))) limit = implicit::long_run(chain, control);

    Answer answer;
    std::vector<double> integral(outputs);
    for (const double time : question.times) {
        std::vector<double> value(outputs);
        double error = 0;
        if (time == 0) {
            value[std::ranges::count(question.vehicles, false, &Vehicle::failed)] = 1;
        } else if (time >= long_run_from) {
            value = limit.value;
            error = limit.relative_error;
        } else {
            trajectory->sample(time, value, integral);
            error = trajectory->relative_error();
        }
        for (double& probability : value) probability = std::clamp(probability, 0.0, 1.0);
        answer.distribution.push_back(std::move(value));
        answer.error.push_back(error);
    }
    if (!(std::ranges::max(answer.error) < 1e3 * kTolerance))
        answer.warnings.emplace_back("the chain was not solved to full accuracy; see the error");
    return answer;
}

void check(const Question& question) {
    const auto is_valid = [](const Vehicle& one) {
        return one.failure_rate >= 0 && one.repair_rate > 1e-200 &&
               one.failure_rate + one.repair_rate < 1e200;
    };
    if (question.vehicles.empty() || !std::ranges::all_of(question.vehicles, is_valid)) {
        throw InputError(
            "a fleet needs vehicles with rates below 1e200: of failure 0 or more, and of repair above "
            "1e-200");
    }
    if (question.times.empty() ||
        !std::ranges::all_of(question.times, [](double time) { return time >= 0; })) {
        throw InputError("give one or more times, each 0 or more");
    }
    if (question.bays == 0 || !(question.tolerance > 0 && std::isfinite(question.tolerance)))
        throw InputError("the bays and the tolerance must be above 0, and finite");
}

}  // namespace

Answer readiness(const Question& question, const Resources& resources) {
    check(question);
    Control control(resources);
    const FleetChain chain(question);
    const double bytes = kBytesPerEntry * chain.entries() + kBytesPerCell * chain.cells();
    const bool is_small = chain.cells() <= kMostCellsByDefault && control.fits(bytes);
    if (question.method == Method::simulate || (question.method == Method::automatic && !is_small))
        return simulate(question, control);
    if (chain.cells() > kMostCells)
        throw LimitError("The fleet has too many states for an exact solution.", Remedy::simulation);
    control.demand(bytes, "An exact solution", Remedy::simulation);
    return solve_chain(question, chain.generator(control), control);
}

}  // namespace firerel::fleet
