// Weighted histories of one coupled part, sorted by the cells of time in which each of its labels holds.
//
// They stand for the part's true law: the mass of a label in a cell estimates its probability there, and a
// history picked by its mass has the law of those that lead to it. Branching supplies the rare labels.
#pragma once

#include "first/cells.hpp"
#include "first/explainer.hpp"
#include "simulate/runner.hpp"

namespace firerel::first {

class Pool final : public simulate::Watcher {
public:
    /// The arguments must outlive it.
    Pool(const CoupledPart& part, const Cells& cells);

    void clear();
    std::uint32_t step(std::uint32_t before, simulate::ClockId clock, const explore::State& state,
                       const simulate::Clocks& clocks, double time, double weight) override;
    void stay(std::uint32_t trace, double from, double to, double weight) override;
    void end(std::uint32_t trace) override { ends_.push_back(trace); }
    /// Call it once the histories are in. Returns the work of keeping and sorting them.
    std::uint64_t sort();

    /// One variable's means over a cell.
    struct Means {
        double yes = 0, no = 0, rising = 0, falling = 0;
    };
    /// By cell, then by variable.
    const std::vector<Means>& means() const { return means_; }
    /// The means by which failures are drawn. They are raised where a label would else weigh too much.
    const std::vector<Means>& proposal() const { return proposal_; }
    bool is_raised(std::size_t cell) const { return is_raised_[cell]; }

    /// What a failure that was drawn asks of the part.
    struct Wish {
        Label yes = 0, no = 0;
        std::uint32_t flipping =
            kNone;  ///< The variable that changes just then, to its value in the two masks.
    };
    void open(std::size_t cell);
    /// In the open cell: the wish's true chance, over that which it has by the proposal.
    double weight(const Wish& wish) const;
    /// Whether the wish could be granted, but no history does so at any time.
    bool has_missed(const Wish& wish) const;
    /// In the open cell: the wish's chance by the means, over that by the proposal.
    double unraised_share(const Wish& wish) const;
    /// Adds the outages of a history that grants the wish at the scene's time. Its weight must not be 0. If
    /// `steps` is given, adds those since the part was last all in order, so that the latest comes last.
    void draw(const Wish& wish, Scene& scene, std::vector<Step>* steps);

private:
    struct Trace {
        double time;
        Label label;
        std::uint32_t before;
        simulate::ClockId clock;
        std::uint16_t down;  // Whether any component is.
        bool has_outages;    // Up to here.
    };
    /// A stay that covers a node of the binary tree over the cells, or lies in a leaf; or a flip in a leaf.
    struct Piece {
        Label label;
        double mass;  // Once sorted, the sum over its run so far.
        std::uint32_t node, trace;
        std::uint32_t flipping;
        float from, to;  // As shares of the cell.
    };
    /// Pieces that differ in nothing that a wish can tell.
    struct Run {
        Label label;
        double mass;
        std::uint32_t flipping, first, last;

        bool grants(const Wish& wish) const {
            return flipping == wish.flipping && (label & wish.yes) == wish.yes && (label & wish.no) == 0;
        }
    };

    std::size_t cell_at(double time) const;
    double share_of(std::size_t cell, double time) const;
    Label outputs_of(Label label) const;
    Label relabel(Label label, Label outputs) const;
    void sort_into_runs();
    void find_means();
    void raise_proposal(std::span<Means> means);
    double mass_for(const Wish& wish) const;
    std::uint32_t pick_history(double time, bool is_in_order, Scene& scene) const;

    const CoupledPart* part_;
    const Cells* cells_;
    std::size_t leaves_;
    double slots_per_time_;
    std::vector<std::uint32_t> first_cell_;  // By even slot of time, and one past the last.
    std::vector<Trace> traces_;
    std::vector<std::uint32_t> ends_;
    std::vector<Piece> pieces_, sorted_;
    std::vector<double> calm_, calm_changes_;  // By cell: the mass of label 0, which has no pieces.
    std::vector<Run> runs_;
    std::vector<std::uint32_t> first_run_;  // By node.
    std::vector<double> totals_;            // By cell.
    std::vector<Means> means_, proposal_;
    std::vector<bool> is_raised_;  // By cell.
    std::vector<Run> met_;         // One of each label and flip.

    std::size_t cell_ = 0;
    std::vector<Run> open_runs_;
};

}  // namespace firerel::first
