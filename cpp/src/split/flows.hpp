// Goes through a split model's generator entry by entry.
#pragma once

#include <map>
#include <unordered_map>
#include <utility>
#include <vector>

#include "firerel/control.hpp"
#include "split/readout.hpp"
#include "split/split_model.hpp"

namespace firerel::split {

inline constexpr std::string_view kAssembling = "Building the matrix";

class Flows {
public:
    explicit Flows(const SplitModel& split);

    /// Calls `visit(source, target, rate)` for each flow from a cell of the state to another cell. Adds to
    /// `leak`, unless that is null, the rate from each cell of the block into the states that have no cells.
    template <class Visit>
    void from(StateId state, double* leak, const Visit& visit) {
        ProcessId last = kNone;
        for (const Event& event : split_->model().events_from(state))
            along(state, event, std::exchange(last, event.process) != event.process, leak, visit);
    }

    /// The same for one event of the state, and `with_moves` also between the phases of its process.
    template <class Visit>
    [[gnu::always_inline]] void along(StateId state, const Event& event, bool with_moves, double* leak,
                                      const Visit& visit) {
        const std::size_t offset = split_->offset(state);
        const std::size_t cells = split_->block_size(state);
        if (cells > 1 && with_moves) for_each_move(state, event, visit);
        const std::size_t target = split_->offset(event.target);
        const std::size_t target_cells = split_->block_size(event.target);
        const double scale = event.speed * event.weight;
        if (target_cells == 0) {
            if (leak != nullptr) add_exits(state, event, leak);
        } else if (cells == 1 && target_cells == 1) {
            if (offset != target) visit(offset, target, scale * first_exit_[event.process]);
        } else if (first_exit_[event.process] != 0 || split_->law(event.process).size() > 1) {
            // An action at a date has no rate, and its block can be vast.
            for (const KroneckerEntry& entry : entries(state, event)) {
                if (offset + entry.source != target + entry.target)
                    visit(offset + entry.source, target + entry.target, scale * entry.value);
            }
        }
    }

    /// The same for all states. `leak` is by cell of the whole model.
    template <class Visit>
    void all(double* leak, Control& control, const Visit& visit) {
        for (StateId state = 0; state < split_->model().states(); ++state) {
            if (state % 1024 == 1023 || split_->block_size(state) > 1024) control.poll(kAssembling);
            from(state, leak == nullptr ? nullptr : leak + split_->offset(state), visit);
        }
    }

    /// Calls `visit(output, cell, weight)` for each output that a cell of the state counts in.
    template <class Visit>
    void readings(StateId state, const Readout& readout, const Visit& visit) {
        if (readout.mass_output(state) == kNone) return;
        const std::size_t offset = split_->offset(state);
        const std::size_t cells = split_->block_size(state);
        for (std::size_t cell = 0; cell < cells; ++cell)
            visit(readout.mass_output(state), offset + cell, 1.0);
        list_counted(state, readout);
        for (auto next = counted_.begin(); next != counted_.end();) {
            const std::uint32_t output = next->first;
            rates_.assign(cells, 0);
            for (; next != counted_.end() && next->first == output; ++next)
                add_exits(state, *next->second, rates_.data());
            for (std::size_t cell = 0; cell < cells; ++cell) {
                if (rates_[cell] != 0) visit(output, offset + cell, rates_[cell]);
            }
        }
    }

    /// Adds the event's rate in each cell of the state's block.
    void add_exits(StateId state, const Event& event, double* block) const;

private:
    void list_counted(StateId state, const Readout& readout);

    template <class Visit>
    void for_each_move(StateId state, const Event& event, const Visit& visit) const {
        const phase::PhaseLaw& law = split_->law(event.process);
        if (law.moves.empty()) return;
        const std::size_t stride = split_->stride(state, event.process);
        for (std::size_t base = split_->offset(state); base < split_->offset(state + 1);
             base += stride * law.size()) {
            for (const phase::Move& move : law.moves) {
                for (std::size_t cell = base; cell < base + stride; ++cell)
                    visit(cell + move.from * stride, cell + move.to * stride, event.speed * move.rate);
            }
        }
    }

    /// Of the event's block, at speed and weight 1. Valid until the next call.
    const std::vector<KroneckerEntry>& entries(StateId state, const Event& event);
    std::uint32_t layout(StateId state);

    const SplitModel* split_;
    std::vector<double> first_exit_;  // By process: the exit rate of its first phase.
    std::vector<std::pair<std::uint32_t, const Event*>>
        counted_;  // The outputs that events count in, sorted.
    std::vector<double> rates_;
    std::vector<Factor> factors_;
    std::vector<KroneckerEntry> entries_;
    // States with the same axes have one layout, and like events between like layouts the same entries.
    std::vector<std::uint32_t> layout_;
    std::vector<ProcessId> layout_key_;
    std::map<std::vector<ProcessId>, std::uint32_t> layouts_;
    std::unordered_map<std::uint64_t, std::vector<KroneckerEntry>> known_;
    std::size_t known_entries_ = 0;
};

}  // namespace firerel::split
