// The entries are walked twice: to count each row, then to fill it.
#include "split/assemble.hpp"

#include <algorithm>
#include <limits>

#include "model/huge_pages.hpp"
#include "model/invariant.hpp"
#include "split/flows.hpp"

namespace firerel::split {
namespace {

/// Every entry is counted, then every entry is placed.
class RowBuilder {
public:
    explicit RowBuilder(std::size_t rows) { rows_.first = large_vector<std::size_t>(rows + 2); }

    void count(std::size_t row) { ++rows_.first[row + 2]; }

    void end_counting() {
        std::partial_sum(rows_.first.begin(), rows_.first.end(), rows_.first.begin());
        rows_.column = large_vector<std::uint32_t>(rows_.first.back());
        rows_.value = large_vector<double>(rows_.first.back());
    }

    void place(std::size_t row, std::size_t column, double value) {
        const std::size_t at = rows_.first[row + 1]++;
        rows_.column[at] = static_cast<std::uint32_t>(column);
        rows_.value[at] = value;
    }

    SparseRows finish() {
        FIREREL_ASSERT(rows_.first[rows_.first.size() - 2] ==
                       rows_.value.size());  // As many placed as counted.
        rows_.first.pop_back();
        return std::move(rows_);
    }

private:
    SparseRows rows_;
};

}  // namespace

double assembled_bytes(const SplitModel& split) {
    if (split.size().cells >= kNone) return std::numeric_limits<double>::infinity();
    return 12 * split.size().entries + 80 * split.size().cells;
}

SparseRows assemble_outputs(const SplitModel& split, const Readout& readout, Control& control) {
    struct Weight {
        std::uint32_t output, cell;
        double value;
    };
    std::vector<Weight> weights;
    Flows flows(split);
    for (StateId state = 0; state < split.model().states(); ++state) {
        if (state % 4096 == 4095) control.poll(kAssembling);
        make_room(weights, split.block_size(state));
        flows.readings(state, readout, [&](std::uint32_t output, std::size_t cell, double value) {
            weights.push_back({output, static_cast<std::uint32_t>(cell), value});
        });
    }
    RowBuilder rows(readout.size());
    for (const Weight& weight : weights) rows.count(weight.output);
    rows.end_counting();
    for (const auto& [output, cell, value] : weights) rows.place(output, cell, value);
    return rows.finish();
}

SparseGenerator assemble(const SplitModel& split, const Readout& readout, Control& control) {
    SparseGenerator generator;
    generator.outputs = assemble_outputs(split, readout, control);
    generator.outflow.resize(split.cells());
    generator.leak.resize(split.cells());
    generator.initial.resize(split.cells());
    split.add_initial(generator.initial.data());

    Flows flows(split);
    RowBuilder inflow(split.cells());
    flows.all(nullptr, control, [&](std::size_t, std::size_t target, double) { inflow.count(target); });
    inflow.end_counting();
    flows.all(generator.leak.data(), control, [&](std::size_t source, std::size_t target, double rate) {
        inflow.place(target, source, rate);
        generator.outflow[source] += rate;
    });
    generator.inflow = inflow.finish();
    for (std::size_t cell = 0; cell < split.cells(); ++cell) generator.outflow[cell] += generator.leak[cell];
    FIREREL_ASSERT(std::ranges::none_of(generator.leak, [](double leak) { return leak < 0; }));
    return generator;
}

}  // namespace firerel::split
