// A state-event model split by phases, held as Kronecker factors.
//
// Each state has a block of cells, one for each combination of phases on its axes, the last axis fastest.
// Within a block the generator is the Kronecker sum of speed * T over the running processes. An event's block
// is a Kronecker product with one factor for each axis of its source or its target.
#pragma once

#include <span>
#include <vector>

#include "phase/phase_law.hpp"
#include "split/axes.hpp"

namespace firerel::split {

enum class Role {
    kept,     ///< The identity: the memory of age.
    ended,    ///< The exit rates, on an axis of the source.
    dropped,  ///< Ones, on an axis of the source.
    started,  ///< The starting weights, on an axis of the target.
};

struct Factor {
    Role role;
    ProcessId process;
    std::size_t source_stride;  ///< 0 if started.
    std::size_t target_stride;  ///< 0 if ended or dropped.

    auto operator<=>(const Factor&) const = default;
};

/// An entry of a Kronecker product, as offsets into the two blocks.
struct KroneckerEntry {
    std::size_t source, target;
    double value;
};

std::vector<const phase::PhaseLaw*> addresses(const std::vector<phase::PhaseLaw>& laws);

/// A view: the model, the axes and the laws must outlive it.
class SplitModel {
public:
    /// `laws` by process. Cheap, and safe for sizes that could never be allocated: look at `size` first.
    SplitModel(const StateEventModel& model, const Axes& axes, std::vector<const phase::PhaseLaw*> laws);

    struct Size {
        double cells = 0;
        double entries = 0;  ///< Off the generator's diagonal, at most.
        double blocks = 0;
        double most_phases = 0;    ///< Of any law.
        double fastest_rate = 0;   ///< The largest outflow of any cell.
        double reach = 0;          ///< About the largest magnitude of an eigenvalue.
        double radius = 0;         ///< The largest sum of the paces at which mass moves along rows of phases.
        double amplification = 1;  ///< The most that negative starting weights can magnify a block's mass.
    };
    const Size& size() const { return size_; }

    const StateEventModel& model() const { return *model_; }
    const phase::PhaseLaw& law(ProcessId process) const { return *laws_[process]; }
    std::span<const ProcessId> axes(StateId state) const { return axes_->by_state[state]; }
    std::span<const ProcessId> forgotten(StateId state) const { return axes_->forgotten[state]; }
    std::span<const ProcessId> axis_order() const { return axes_->order; }
    /// Unlike `block_size`, it cannot overflow.
    double block_cells(StateId state) const { return block_cells_[state]; }

    std::size_t cells() const { return offset_.back(); }
    std::size_t offset(StateId state) const { return offset_[state]; }
    std::size_t block_size(StateId state) const { return offset_[state + 1] - offset_[state]; }
    /// 0 if the process has no axis in the state.
    std::size_t stride(StateId state, ProcessId process) const;

    /// Sets the event's factors, outermost first, and returns the scalar that multiplies their product. Axes
    /// of one phase are folded into the scalar.
    double factors(StateId source, const Event& event, std::vector<Factor>& factors) const;

    /// How many entries `expand` would give. An action that renews many clocks joins every two cells.
    double count_entries(std::span<const Factor> factors) const;
    /// Sets the non-zero entries of the factors' product.
    void expand(std::span<const Factor> factors, std::vector<KroneckerEntry>& entries) const;

    /// Adds the vector at time 0 to `cells`.
    void add_initial(double* cells) const;

private:
    const StateEventModel* model_;
    const Axes* axes_;
    std::vector<const phase::PhaseLaw*> laws_;
    std::vector<double> block_cells_;
    std::vector<std::size_t> offset_;
    Size size_;
};

}  // namespace firerel::split
