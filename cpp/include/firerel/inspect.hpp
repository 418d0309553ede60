// The stages of a solve, for those who want the states or the matrix themselves.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "firerel/solve.hpp"

namespace firerel {

struct ExploredTree {
    /// Process c is the life of component c, and the number of components + c its repair.
    StateEventModel model;
    std::vector<std::vector<NodeId>> failed;  ///< By state: the failed components.
};

/// Every state of the tree, with no reduction. For unreliability, a failed state is final and has its causes.
ExploredTree explore_tree(const Model& model, Measure measure, std::optional<NodeId> gate = {},
                          const Resources& resources = {});

struct SplitOptions {
    Measure measure = Measure::unreliability;
    PhaseFit phase_fit = PhaseFit::automatic;
    double time = 0;         ///< The automatic fit serves the ages that can be reached by then.
    std::size_t phases = 4;  ///< Of each automatic fit, at least.
    bool reduce = true;      ///< Else each state has an axis for each of the first `always` processes.
    std::size_t always = 0;
};

/// A split model as a Markov chain: its fits have no negative weights. The cells go state by state. With
/// reduction, final states have none, and one more cell for each of their outcomes comes last.
class SplitGenerator {
public:
    SplitGenerator(StateEventModel model, const SplitOptions& options, const Resources& resources = {});
    ~SplitGenerator();

    std::size_t size() const;
    std::vector<double> initial() const;
    /// By cell: its state, or for an outcome's cell the first final state with that outcome.
    std::vector<StateId> states() const;

    /// Sets `change` to the transposed generator times `cells`, without a matrix. One call at a time.
    void apply(std::span<const double> cells, std::span<double> change);

    /// The generator by columns: entry k of column j is the rate from cell `row[k]` to j. Rows may repeat.
    struct Columns {
        std::vector<std::int64_t> first;
        std::vector<std::uint32_t> row;
        std::vector<double> rate;
    };
    Columns matrix() const;

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace firerel
