// The entries are walked twice: to count each row, then to fill it.
#include "split/assemble.hpp"

#include <algorithm>
#include <limits>

namespace firerel::split {
namespace {

class RowBuilder {
public:
    RowBuilder(SparseRows& rows, std::size_t count) : rows_(&rows) { rows.first.assign(count + 2, 0); }

    void add(std::size_t row, std::size_t column, double value) {
        if (counting_) {
            ++rows_->first[row + 2];
            return;
        }
        const std::size_t place = rows_->first[row + 1]++;
        rows_->column[place] = static_cast<std::uint32_t>(column);
        rows_->value[place] = value;
    }

    void end_pass() {
        if (!std::exchange(counting_, false)) return rows_->first.pop_back();
        std::partial_sum(rows_->first.begin(), rows_->first.end(), rows_->first.begin());
        rows_->column.resize(rows_->first.back());
        rows_->value.resize(rows_->first.back());
    }

private:
    SparseRows* rows_;
    bool counting_ = true;
};

class Assembler {
public:
    Assembler(const SplitModel& split, const Readout& readout, Control& control, SparseGenerator& generator)
        : split_(split),
          readout_(readout),
          control_(control),
          generator_(generator),
          inflow_(generator.inflow, split.cells()),
          outputs_(generator.outputs, readout.size()) {}

    void pass() {
        generator_.outflow.assign(split_.cells(), 0);
        generator_.leak.assign(split_.cells(), 0);
        for (StateId state = 0; state < split_.model().states(); ++state) {
            ProcessId last = kNone;
            for (const Event& event : split_.model().events_from(state)) {
                if (std::exchange(last, event.process) != event.process) add_moves(state, event);
                add_event(state, event);
            }
            add_outputs(state);
        }
        inflow_.end_pass();
        outputs_.end_pass();
    }

private:
    void add_flow(std::size_t source, std::size_t target, double rate) {
        if (++flows_ % (1U << 18) == 0) control_.poll("Building the matrix");
        if (source == target) return;
        inflow_.add(target, source, rate);
        generator_.outflow[source] += rate;
    }

    void add_moves(StateId state, const Event& event) {
        const phase::PhaseLaw& law = split_.law(event.process);
        if (law.moves.empty()) return;
        const std::size_t stride = split_.stride(state, event.process);
        for (std::size_t base = split_.offset(state); base < split_.offset(state + 1);
             base += stride * law.size()) {
            for (const phase::Move& move : law.moves) {
                for (std::size_t cell = base; cell < base + stride; ++cell) {
                    add_flow(cell + move.from * stride, cell + move.to * stride, event.speed * move.rate);
                }
            }
        }
    }

    void add_event(StateId state, const Event& event) {
        if (split_.block_size(event.target) == 0) {
            add_exits(state, event, &generator_.leak[split_.offset(state)]);
            add_exits(state, event, &generator_.outflow[split_.offset(state)]);
            return;
        }
        const double scale = split_.factors(state, event, factors_);
        if (factors_.empty()) return add_flow(split_.offset(state), split_.offset(event.target), scale);
        split_.expand(factors_, entries_);
        for (const Entry& entry : entries_) {
            add_flow(split_.offset(state) + entry.source, split_.offset(event.target) + entry.target,
                     scale * entry.value);
        }
    }

    /// Adds the event's rate in each cell of the block.
    void add_exits(StateId state, const Event& event, double* block) const {
        const std::vector<double>& exit = split_.law(event.process).exit;
        const std::size_t size = split_.block_size(state);
        const std::size_t stride = exit.size() == 1 ? size : split_.stride(state, event.process);
        for (std::size_t cell = 0; cell < size;) {
            for (const double rate : exit) {
                for (const std::size_t end = cell + stride; cell < end; ++cell)
                    block[cell] += event.speed * event.weight * rate;
            }
        }
    }

    void add_outputs(StateId state) {
        if (readout_.mass_output(state) == kNone) return;
        const std::size_t size = split_.block_size(state);
        for (std::size_t cell = 0; cell < size; ++cell)
            outputs_.add(readout_.mass_output(state), split_.offset(state) + cell, 1);
        counted_.clear();
        for (const Event& event : split_.model().events_from(state)) {
            for (const std::uint32_t output : readout_.flow_outputs(state, event.target)) {
                if (output != kNone) counted_.emplace_back(output, &event);
            }
        }
        std::ranges::sort(counted_);
        for (auto next = counted_.begin(); next != counted_.end();) {
            const std::uint32_t output = next->first;
            rates_.assign(size, 0);
            for (; next != counted_.end() && next->first == output; ++next)
                add_exits(state, *next->second, rates_.data());
            for (std::size_t cell = 0; cell < size; ++cell) {
                if (rates_[cell] != 0) outputs_.add(output, split_.offset(state) + cell, rates_[cell]);
            }
        }
    }

    const SplitModel& split_;
    const Readout& readout_;
    Control& control_;
    SparseGenerator& generator_;
    RowBuilder inflow_;
    RowBuilder outputs_;
    std::size_t flows_ = 0;
    std::vector<Factor> factors_;
    std::vector<Entry> entries_;
    std::vector<std::pair<std::uint32_t, const Event*>> counted_;
    std::vector<double> rates_;
};

}  // namespace

double assembled_bytes(const SplitModel& split) {
    if (split.size().cells >= kNone) return std::numeric_limits<double>::infinity();
    return 12 * split.size().entries + 80 * split.size().cells;
}

SparseGenerator assemble(const SplitModel& split, const Readout& readout, Control& control) {
    SparseGenerator generator;
    Assembler assembler(split, readout, control, generator);
    assembler.pass();
    assembler.pass();
    generator.initial.resize(split.cells());
    split.add_initial(generator.initial.data());
    return generator;
}

}  // namespace firerel::split
