#include "split/jumps.hpp"

#include <algorithm>
#include <numeric>

#include "split/flows.hpp"

namespace firerel::split {
namespace {

struct Entry {
    std::uint32_t row, column;
    double value;
};

SparseRows as_rows(const std::vector<Entry>& entries, std::size_t count) {
    SparseRows rows{std::vector<std::size_t>(count + 2), std::vector<std::uint32_t>(entries.size()),
                    std::vector<double>(entries.size())};
    for (const Entry& entry : entries) ++rows.first[entry.row + 2];
    std::partial_sum(rows.first.begin(), rows.first.end(), rows.first.begin());
    for (const auto& [row, column, value] : entries) {
        rows.column[rows.first[row + 1]] = column;
        rows.value[rows.first[row + 1]++] = value;
    }
    rows.first.pop_back();
    return rows;
}

void drop_zeros(SparseRows& rows) {
    std::size_t kept = 0;
    for (std::size_t row = 0, entry = 0; row < rows.rows(); rows.first[++row] = kept) {
        for (; entry < rows.first[row + 1]; ++entry) {
            if (rows.value[entry] == 0) continue;
            rows.column[kept] = rows.column[entry];
            rows.value[kept++] = rows.value[entry];
        }
    }
    rows.column.resize(kept);
    rows.value.resize(kept);
}

}  // namespace

Jump make_jump(const SplitModel& split, const Readout& readout, ProcessId process, const Charges& charges,
               Control& control) {
    const StateEventModel& model = split.model();
    std::vector<Entry> moves, readings;
    std::vector<Factor> factors;
    std::vector<KroneckerEntry> block;
    std::vector<double> weights(readout.size() + charges.size());  // By output, for the state at hand.
    for (StateId state = 0; state < model.states(); ++state) {
        if (state % 256 == 255) control.poll(kAssembling);
        for (const Event& event : model.events_from(state)) {
            if (event.process != process) continue;
            for (const std::uint32_t output : readout.flow_outputs(state, event.target)) {
                if (output != kNone) weights[output] += event.weight;
            }
            for (std::size_t charge = 0; charge < charges.size(); ++charge)
                weights[readout.size() + charge] += charges[charge][&event - model.events.data()];
            if (split.block_size(event.target) == 0) continue;
            split.factors(state, event, factors);
            const double added = split.count_entries(factors);
            control.demand(3 * sizeof(Entry) * (static_cast<double>(moves.size()) + added) +
                               3 * sizeof(KroneckerEntry) * added,
                           "The actions of a split model", Remedy::simulation);
            split.expand(factors, block);
            for (const auto& [source, target, value] : block) {
                moves.push_back({static_cast<std::uint32_t>(split.offset(event.target) + target),
                                 static_cast<std::uint32_t>(split.offset(state) + source),
                                 event.weight * value});
            }
        }
        for (std::uint32_t output = 0; output < weights.size(); ++output) {
            const double weight = std::exchange(weights[output], 0);
            for (std::size_t cell = split.offset(state); weight != 0 && cell < split.offset(state + 1);
                 ++cell)
                readings.push_back({output, static_cast<std::uint32_t>(cell), weight});
        }
    }
    return {as_rows(moves, split.cells()), as_rows(readings, weights.size())};
}

void add_charges(const SplitModel& split, const Charges& charges, SparseGenerator& generator) {
    const StateEventModel& model = split.model();
    const Flows flows(split);
    SparseRows& outputs = generator.outputs;
    for (const std::vector<double>& charge : charges) {
        std::vector<double> rates(split.cells());
        for (StateId state = 0; state < model.states(); ++state) {
            for (const Event& event : model.events_from(state)) {
                const double amount = charge[&event - model.events.data()];
                if (amount != 0)
                    flows.add_exits(state, {event.process, event.target, event.speed, amount},
                                    &rates[split.offset(state)]);
            }
        }
        for (std::uint32_t cell = 0; cell < rates.size(); ++cell) outputs.column.push_back(cell);
        outputs.value.insert(outputs.value.end(), rates.begin(), rates.end());
        outputs.first.push_back(outputs.value.size());
    }
    drop_zeros(outputs);
    drop_zeros(generator.inflow);
}

}  // namespace firerel::split
