// How the tiles of one state are stepped.
//
// A tile is the stretch of a block in which only the innermost axes vary. Moves along those are bands that
// all tiles of the state share. Moves along the outer axes, and events that keep the inner axes, bring a
// whole tile times a scalar. Other events follow a pattern.
#pragma once

#include <deque>
#include <map>
#include <vector>

#include "integrate/kernel.hpp"
#include "integrate/processor.hpp"
#include "integrate/stepper.hpp"

namespace firerel::integrate {

struct Tiling {
    std::size_t outer_axes;
    double cells;  ///< Of a tile.
};

Tiling tiling(const split::SplitModel& split, StateId state);

/// What the tiles point to. Equal vectors and patterns are kept once, so that they stay in the cache.
class TileTables {
public:
    /// Divides the vector by its largest entry, which it multiplies `scale` by.
    const double* scaled_vector(std::vector<double> values, double& scale);
    const double* vector(std::vector<double> values);
    /// Null if the factors are the identity on a whole tile.
    const Pattern* pattern(const split::SplitModel& split, std::span<const split::Factor> inner_factors);
    const Shape* shape(const double* outflow, std::vector<Band> bands, std::size_t cells);

private:
    std::map<std::vector<double>, CellVector> vectors_;
    std::map<std::vector<split::Factor>, std::pair<Pattern, std::vector<Run>>> patterns_;
    std::deque<std::pair<Shape, std::vector<Band>>> shapes_;
};

struct TileProgram {
    std::vector<Tile> tiles;
    std::vector<DenseTerm> dense;
    std::vector<PatternTerm> patterns;
    std::vector<Probe> probes;
};

class TileRecipe {
public:
    TileRecipe(const split::SplitModel& split, const split::Readout& readout, StateId state,
               StepWeights weights, TileTables& tables);

    /// Adds an event that leads to this state.
    void add_arrival(StateId source, const Event& event, TileTables& tables);

    std::size_t tiles() const { return split_->block_size(state_) / cells_; }
    std::size_t cells() const { return cells_; }
    /// The outer axes, outermost first.
    std::span<const ProcessId> outer_axes() const { return split_->axes(state_).first(outer_.size()); }

    /// Sets the tile's phase on each outer axis.
    void locate(std::size_t tile, std::vector<std::size_t>& phases) const;
    void emit(std::size_t tile, std::span<const std::size_t> phases, TileProgram& program) const;

private:
    struct OuterAxis {
        const phase::PhaseLaw* law;
        std::size_t stride;
        double pace = 0;  ///< Speed times the step's scale.
    };
    struct Arrival {
        double scale;
        std::size_t source;
        const Pattern* pattern;
        std::vector<std::size_t> strides;  ///< In the source, by outer axis; 0 where the axis is started.
        std::vector<split::KroneckerEntry> summed;  ///< Over the axes that only the source has.
    };
    struct Gauge {
        std::uint32_t output;
        double constant = 0;
        std::vector<std::pair<std::size_t, double>> outer_exits{};  ///< The axis, and the speed.
        const double* inner_exits = nullptr;
        double inner_scale = 1;
    };

    void add_clocks(TileTables& tables);
    void add_readings(const split::Readout& readout, TileTables& tables);

    const split::SplitModel* split_;
    StateId state_;
    StepWeights weights_;
    std::size_t cells_;
    double keep_;
    const Shape* shape_ = nullptr;
    std::vector<OuterAxis> outer_;
    std::vector<Arrival> arrivals_;
    std::vector<Gauge> readings_;
};

}  // namespace firerel::integrate
