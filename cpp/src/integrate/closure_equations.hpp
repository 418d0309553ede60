// A split model's equations for the phases of single clocks, or of pairs, in place of all their combinations.
//
// Clocks depend on each other only through the speeds that they have met, so within a state their phases are
// nearly independent. A state's block therefore holds its mass P, the mass M in each phase of each clock and,
// for `pairs`, the mass S in each two phases of different clocks. The equations of these are exact but for
// the end of a further clock, which needs the next higher moment. That is closed by taking the next central
// moment as 0, as in the moment closures of population processes (Whittle, J. R. Stat. Soc. B 19, 1957).
#pragma once

#include <span>
#include <vector>

#include "split/readout.hpp"
#include "split/split_model.hpp"

namespace firerel::integrate {

enum class Closure { singles, pairs };

/// The split model must outlive it.
class ClosureEquations {
public:
    ClosureEquations(const split::SplitModel& split, const split::Readout& readout, Closure closure);

    struct Size {
        double unknowns = 0;
        double numbers = 0;  ///< Of a vector, with what `complete` derives.
        double work = 0;     ///< Of all the derivatives, in multiply-adds.
        double rate = 0;     ///< About the most that `complete` will return.
    };
    /// Takes no memory to speak of.
    static Size size_of(const split::SplitModel& split, Closure closure);

    /// One for each state that is not final.
    std::size_t blocks() const { return blocks_.size(); }
    std::size_t offset(std::size_t block) const { return blocks_[block].offset; }
    /// The block starts with these.
    std::size_t unknowns(std::size_t block) const { return blocks_[block].means; }
    /// The most that `differentiate` writes.
    std::size_t scratch_size() const { return scratch_size_; }

    /// With no block completed.
    std::vector<double> initial() const;
    /// Derives the rest of the block from its unknowns. Returns the fastest rate at which one of them decays.
    double complete(std::size_t block, double* x) const;
    /// From a vector whose blocks are all completed. The derivatives are at the start of `scratch`.
    void differentiate(std::size_t block, const double* x, double* scratch) const;
    void read_outputs(const double* x, std::span<double> outputs) const;

private:
    struct Axis {
        ProcessId process;
        const phase::PhaseLaw* law;
        std::size_t first;  // Among the block's phases.
        double speed = 0;
        double fastest_exit, fastest_outflow, widest_mean;
    };
    /// Phases that keep their order through an event.
    struct Run {
        std::size_t source, target, length;
    };
    struct Arrival {
        std::size_t source;  // A block.
        std::size_t ended;   // An axis of the source, or kNone for a clock of one phase.
        double scale;        // For such a clock, its rate too.
        std::vector<Run> kept{};
        std::vector<std::size_t> started{};  // Axes of the target.
    };
    struct Block {
        StateId state;
        std::size_t offset;
        std::vector<Axis> axes{};
        std::vector<Arrival> arrivals{};
        double plain_rate = 0;  // Of the clocks of one phase.
        std::size_t phases = 0;
        // After P, M and S stand M / P, each clock's hazard and flow at unit speed, and for pairs each
        // clock's covariance of its exit with all phases. These are their places in the block.
        std::size_t means = 0, hazards = 0, flows = 0, covariances = 0;
    };
    struct Reading {
        std::uint32_t output;
        std::size_t number;
        double weight;
    };

    void add_block(StateId state);
    void add_event(std::size_t source, const Event& event, std::size_t target, const split::Readout& readout);
    void leave(const Block& block, const double* own, double* change, double* spare) const;
    void arrive(const Block& block, const Arrival& arrival, const double* x, double* change,
                double* spare) const;

    const split::SplitModel* split_;
    bool has_pairs_;
    std::vector<Block> blocks_;
    std::vector<std::size_t> block_of_;  // By state.
    std::vector<Reading> readings_;
    std::size_t numbers_ = 0;
    std::size_t scratch_size_ = 0;
};

}  // namespace firerel::integrate
