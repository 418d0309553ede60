// Lays the tiles of all states out as one program, in an order that keeps a tile's sources in the cache.
#include "integrate/tile_stepper.hpp"

#include <algorithm>

#include "integrate/tile_recipe.hpp"

namespace firerel::integrate {
namespace {

constexpr std::size_t kCachedCells = 500'000;
constexpr const char* kStage = "Building the generator";

struct TileTurn {
    double key;
    std::uint32_t recipe;
    std::uint32_t tile;

    auto operator<=>(const TileTurn&) const = default;
};

/// Sorts the tiles of all states together by their phases on the outer axes, a missing axis counting as the
/// phase after the last. A component's life and repair then form a cycle, in which each tile follows its
/// source.
std::vector<TileTurn> visiting_order(const split::SplitModel& split, const std::vector<TileRecipe>& recipes,
                                     Control& control) {
    std::map<ProcessId, double> place;  // The weight of a phase on this axis in the key.
    double span = 1;
    for (const TileRecipe& recipe : recipes) {
        for (const ProcessId process : recipe.outer_axes()) place.try_emplace(process);
    }
    for (const ProcessId process : split.axis_order()) {
        if (place.contains(process))
            place[process] = span /= static_cast<double>(split.law(process).size() + 1);
    }
    std::vector<TileTurn> visits;
    std::vector<std::size_t> phases;
    std::vector<double> places;
    for (std::uint32_t index = 0; index < recipes.size(); ++index) {
        const std::span<const ProcessId> axes = recipes[index].outer_axes();
        places.clear();
        double first_key = 0;
        for (const ProcessId process : axes) {
            places.push_back(place[process]);
            first_key -= place[process] * static_cast<double>(split.law(process).size());
        }
        for (std::uint32_t tile = 0; tile < recipes[index].tiles(); ++tile) {
            recipes[index].locate(tile, phases);
            visits.push_back(
                {std::inner_product(phases.begin(), phases.end(), places.begin(), first_key), index, tile});
        }
        control.poll(kStage);
    }
    std::ranges::sort(visits);
    return visits;
}

class TileStepper final : public Stepper {
public:
    TileStepper(const split::SplitModel& split, const split::Readout& readout, StepWeights weights,
                Control& control)
        : cells_(split.cells()), carry_(weights.carry) {
        const std::vector<TileRecipe> recipes = make_recipes(split, readout, weights, control);
        const std::vector<TileTurn> visits = visiting_order(split, recipes, control);
        const std::size_t count = chunk_count(split.size().cells, readout.size());
        std::vector<std::size_t> phases;
        std::size_t cells = 0;
        for (const TileTurn& visit : visits) {
            if (cells * count >= programs_.size() * split.cells()) start_chunk(control);
            const TileRecipe& recipe = recipes[visit.recipe];
            recipe.locate(visit.tile, phases);
            recipe.emit(visit.tile, phases, programs_.back());
            cells += recipe.cells();
            margin_ = std::max(margin_, recipe.cells());
        }
    }

    std::size_t cells() const override { return cells_; }
    std::size_t margin() const override { return margin_; }
    std::size_t chunks() const override { return programs_.size(); }

    void step(std::size_t chunk, const double* x, double* y, double* outputs) const override {
        const auto& [tiles, dense, patterns, probes] = programs_[chunk];
        kernels_.step_tiles(
            {tiles.data(), tiles.size(), dense.data(), patterns.data(), probes.data(), cells_ > kCachedCells},
            carry_, x, y, outputs);
    }

private:
    std::vector<TileRecipe> make_recipes(const split::SplitModel& split, const split::Readout& readout,
                                         StepWeights weights, Control& control) {
        const StateEventModel& model = split.model();
        std::vector<TileRecipe> recipes;
        std::vector<std::uint32_t> recipe_of(model.states(), kNone);
        for (StateId state = 0; state < model.states(); ++state) {
            if (split.block_size(state) == 0) continue;
            recipe_of[state] = static_cast<std::uint32_t>(recipes.size());
            recipes.emplace_back(split, readout, state, weights, tables_);
            control.poll(kStage);
        }
        for (StateId state = 0; state < model.states(); ++state) {
            for (const Event& event : model.events_from(state)) {
                if (recipe_of[event.target] != kNone)
                    recipes[recipe_of[event.target]].add_arrival(state, event, tables_);
            }
            control.poll(kStage);
        }
        return recipes;
    }

    void start_chunk(Control& control) {
        control.poll(kStage);
        if (!programs_.empty()) {
            TileProgram& last = programs_.back();
            last.tiles.shrink_to_fit();
            last.dense.shrink_to_fit();
            last.patterns.shrink_to_fit();
            last.probes.shrink_to_fit();
        }
        programs_.emplace_back();
    }

    Kernels kernels_ = chosen_instruction_set().kernels;
    std::size_t cells_;
    double carry_;
    TileTables tables_;
    std::vector<TileProgram> programs_;
    std::size_t margin_ = 0;
};

}  // namespace

StepperCost tile_stepper_cost(const split::SplitModel& split) {
    const StateEventModel& model = split.model();
    constexpr double kPerTile = sizeof(Tile) + sizeof(TileTurn) + 2 * sizeof(Probe);
    constexpr double kPerArrival = 200;
    std::vector<double> tile_cells(model.states());
    for (StateId state = 0; state < model.states(); ++state) tile_cells[state] = tiling(split, state).cells;
    double tiles = 0;
    double terms = 0;
    double tables = 0;
    for (StateId state = 0; state < model.states(); ++state) {
        const double cells = split.block_cells(state);
        tiles += cells / tile_cells[state];
        terms += cells / tile_cells[state] * static_cast<double>(tiling(split, state).outer_axes);
        tables += 4 * sizeof(double) * std::min(cells, tile_cells[state]);
        for (const Event& event : model.events_from(state)) {
            const double target = split.block_cells(event.target);
            if (target == 0) continue;
            // Each tile of the target sums over the clocks that begin anew in their own place.
            double restarted = 1;
            for (const ProcessId process : split.forgotten(event.target)) {
                if (std::ranges::count(split.axes(state), process) > 0 &&
                    std::ranges::count(split.axes(event.target), process) > 0)
                    restarted *= static_cast<double>(split.law(process).size());
            }
            terms += std::max(cells / static_cast<double>(split.law(event.process).size()),
                              restarted * target / 2) /
                     tile_cells[event.target];
            tables += kPerArrival;
        }
    }
    // Vector instructions do about five entries for the price of one.
    return {tiles * kPerTile + terms * sizeof(PatternTerm) + tables,
            (split.size().entries + split.size().cells) / 5 + 20 * tiles + 4 * terms};
}

std::unique_ptr<Stepper> make_tile_stepper(const split::SplitModel& split, const split::Readout& readout,
                                           StepWeights weights, Control& control) {
    return std::make_unique<TileStepper>(split, readout, weights, control);
}

}  // namespace firerel::integrate
