#include "implicit/ordered_chain.hpp"

#include <algorithm>

#include "firerel/error.hpp"
#include "model/graph.hpp"
#include "model/invariant.hpp"

namespace firerel::implicit {
namespace {

constexpr std::uint32_t kCellsBetweenPolls = 16384;

// By strongly connected set, its cells. Sets come after those that feed them.
Lists sets_in_order(const SparseRows& inflow, Control& control) {
    const auto cells = static_cast<std::uint32_t>(inflow.rows());
    Lists::Pairs pairs;
    pairs.reserve(std::max<std::size_t>(inflow.value.size(), cells));
    for (std::uint32_t cell = 0; cell < cells; ++cell) {
        if (cell % kCellsBetweenPolls == kPollEvery - 1) control.poll(kStage);
        for (std::size_t k = inflow.first[cell]; k < inflow.first[cell + 1]; ++k) {
            if (inflow.value[k] != 0) pairs.emplace_back(cell, inflow.column[k]);
        }
    }
    const Lists sources(cells, pairs);
    control.poll(kStage);
    const std::vector<std::uint32_t> set = strong_sets(sources);
    control.poll(kStage);
    pairs.clear();
    std::uint32_t sets = 0;
    for (std::uint32_t cell = 0; cell < cells; ++cell) {
        pairs.emplace_back(set[cell], cell);
        sets = std::max(sets, set[cell] + 1);
    }
    return {sets, pairs};
}

void append(SparseRows& rows, std::uint32_t column, double value) {
    rows.column.push_back(column);
    rows.value.push_back(value);
}

void end_row(SparseRows& rows) { rows.first.push_back(rows.value.size()); }

// Whether each cell is fed only by earlier ones, which lets one sweep solve the chain.
[[maybe_unused]] bool is_strictly_lower(const SparseRows& rows) {
    for (std::size_t row = 0; row < rows.rows(); ++row) {
        for (std::size_t k = rows.first[row]; k < rows.first[row + 1]; ++k) {
            if (rows.column[k] >= row) return false;
        }
    }
    return true;
}

struct Depth {
    std::uint32_t sets = 0, cyclic_sets = 0;
};

// Numbers the cells that can be reached, and lists the chain's cyclic sets and depths.
std::vector<std::uint32_t> place_cells(const split::SparseGenerator& generator, OrderedChain& chain,
                                       std::vector<std::uint32_t>& order, Control& control) {
    const SparseRows& inflow = generator.inflow;
    const Lists sets = sets_in_order(inflow, control);
    std::vector<std::uint32_t> place(generator.cells(), kNone);
    std::vector<Depth> depths(generator.cells());
    order.reserve(generator.cells());
    for (std::size_t set = 0; set < sets.size(); ++set) {
        if (set % kCellsBetweenPolls == kPollEvery - 1) control.poll(kStage);
        bool reached = false;
        Depth depth;
        for (const std::uint32_t cell : sets[set]) {
            reached = reached || generator.initial[cell] != 0;
            for (std::size_t k = inflow.first[cell]; k < inflow.first[cell + 1]; ++k) {
                if (inflow.value[k] == 0 || place[inflow.column[k]] == kNone) continue;
                reached = true;
                const Depth& before = depths[inflow.column[k]];
                depth = {std::max(depth.sets, before.sets), std::max(depth.cyclic_sets, before.cyclic_sets)};
            }
        }
        if (!reached) continue;
        ++depth.sets;
        if (const auto size = static_cast<Index>(sets[set].size()); size > 1) {
            ++depth.cyclic_sets;
            chain.cyclic.push_back({static_cast<Index>(order.size()), {}, Vector(size)});
        }
        chain.depth = std::max<double>(chain.depth, depth.sets);
        chain.cyclic_depth = std::max<double>(chain.cyclic_depth, depth.cyclic_sets);
        for (const std::uint32_t cell : sets[set]) {
            place[cell] = static_cast<std::uint32_t>(order.size());
            depths[cell] = depth;
            order.push_back(cell);
        }
    }
    return place;
}

}  // namespace

OrderedChain::OrderedChain(const split::SparseGenerator& generator, Control& control) {
    const SparseRows& inflow = generator.inflow;
    FIREREL_ASSERT(inflow.rows() == generator.cells() && generator.leak.size() == generator.cells() &&
                   generator.initial.size() == generator.cells());
    const auto entries = static_cast<double>(inflow.value.size() + generator.outputs.value.size());
    if (entries >= kNone)
        throw LimitError("The chain has over four billion transitions.", Remedy::simulation);
    bytes = 12 * entries + 48 * static_cast<double>(generator.cells());
    control.demand(2 * bytes, "Ordering the chain", Remedy::simulation);

    std::vector<std::uint32_t> order;
    const std::vector<std::uint32_t> place = place_cells(generator, *this, order, control);
    double fastest = 0;
    for (const std::uint32_t cell : order) fastest = std::max(fastest, generator.outflow[cell]);
    if (fastest > 0) rate_unit = fastest;

    const auto size = static_cast<Index>(order.size());
    leak.resize(size);
    initial.resize(size);
    exit.setZero(size);
    auto set = cyclic.begin();
    for (Index row = 0; row < size; ++row) {
        if (row % kCellsBetweenPolls == kPollEvery - 1) control.poll(kStage);
        if (set != cyclic.end() && row == set->first + set->size()) ++set;
        const bool in_set = set != cyclic.end() && row >= set->first;
        const std::uint32_t cell = order[row];
        leak[row] = generator.leak[cell] / rate_unit;
        initial[row] = generator.initial[cell];
        for (std::size_t k = inflow.first[cell]; k < inflow.first[cell + 1]; ++k) {
            const std::uint32_t source = place[inflow.column[k]];
            if (source == kNone || inflow.value[k] == 0) continue;
            const double rate = inflow.value[k] / rate_unit;
            if (in_set && source >= set->first) {
                append(set->inflow, static_cast<std::uint32_t>(source - set->first), rate);
            } else {
                append(entering, source, rate);
                exit[source] += rate;
            }
        }
        end_row(entering);
        if (in_set) end_row(set->inflow);
    }
    FIREREL_ASSERT(is_strictly_lower(entering));
    exit += leak;
    for (CyclicSet& each : cyclic) each.exit = exit.segment(each.first, each.size());

    const SparseRows& given = generator.outputs;
    for (std::size_t row = 0; row < given.rows(); ++row) {
        for (std::size_t k = given.first[row]; k < given.first[row + 1]; ++k) {
            const std::uint32_t cell = place[given.column[k]];
            if (cell != kNone && given.value[k] != 0) append(outputs, cell, given.value[k]);
        }
        end_row(outputs);
    }
}

}  // namespace firerel::implicit
