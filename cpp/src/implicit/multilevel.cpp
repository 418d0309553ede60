#include "implicit/multilevel.hpp"

#include <algorithm>

#include "model/graph.hpp"

namespace firerel::implicit {
namespace {

constexpr int kMaxSpreadingSweeps = 30;
constexpr double kSmallestShare = 1e-250;
constexpr double kQuickLoss = 0.3;  // Sweeps alone do well if every move loses this share.
constexpr Index kPollEvery = 65536;

void fill_empty_cells(Vector& x) {
    const double least = std::max(kSmallestShare * x.cwiseAbs().maxCoeff(), 1e-290);
    x = (x.array().abs() < least).select(least, x);
}

// By cell, the one that it most likely moves to. A cell that starts a clock with negative weights has no
// likely move, and takes the cell that feeds it most.
std::vector<std::uint32_t> partners(const SparseRows& inflow, const Vector& shape) {
    constexpr double kMargin = 1 + 1e-9;  // Keeps rounding from deciding between equal rates.
    const auto size = static_cast<std::uint32_t>(inflow.rows());
    std::vector<double> fastest(size);
    std::vector<double> most_negative(size);
    std::vector<std::uint32_t> partner(size);
    for (std::uint32_t target = 0; target < size; ++target) {
        for (std::size_t k = inflow.first[target]; k < inflow.first[target + 1]; ++k) {
            const std::uint32_t source = inflow.column[k];
            most_negative[source] = std::min(most_negative[source], inflow.value[k]);
            if (std::abs(inflow.value[k]) <= fastest[source] * kMargin) continue;
            fastest[source] = std::abs(inflow.value[k]);
            partner[source] = target;
        }
    }
    for (std::uint32_t cell = 0; cell < size; ++cell) {
        if (-most_negative[cell] <= 0.01 * fastest[cell]) continue;
        double largest = 0;
        for (std::size_t k = inflow.first[cell]; k < inflow.first[cell + 1]; ++k) {
            const double flow = std::abs(inflow.value[k] * shape[inflow.column[k]]);
            if (flow <= largest * kMargin) continue;
            largest = flow;
            partner[cell] = inflow.column[k];
        }
    }
    return partner;
}

// Numbers the groups in the order of their first cells, and returns how many there are.
std::uint32_t group_cells(const std::vector<std::uint32_t>& partner, std::vector<std::uint32_t>& group) {
    const auto size = static_cast<std::uint32_t>(partner.size());
    DisjointSets joined(size);
    for (std::uint32_t cell = 0; cell < size; ++cell) joined.join(cell, partner[cell]);
    std::uint32_t groups = 0;
    group.resize(size);
    for (std::uint32_t cell = 0; cell < size; ++cell) {
        const std::uint32_t first = joined.find(cell);
        group[cell] = first == cell ? groups++ : group[first];
    }
    return groups;
}

// `link` gives each entry's coarse entry, or kNone within a group.
SparseRows gather_flows(const SparseRows& rows, const std::vector<std::uint32_t>& link,
                        std::size_t coarse_entries, bool from_cells) {
    SparseRows gather;
    gather.first.assign(coarse_entries + 2, 0);
    for (const std::uint32_t entry : link) {
        if (entry != kNone) ++gather.first[entry + 2];
    }
    std::partial_sum(gather.first.begin(), gather.first.end(), gather.first.begin());
    gather.column.resize(gather.first.back());
    gather.value.resize(gather.first.back());
    for (std::uint32_t k = 0; k < link.size(); ++k) {
        if (link[k] == kNone) continue;
        const std::size_t slot = gather.first[link[k] + 1]++;
        gather.column[slot] = from_cells ? rows.column[k] : k;
        gather.value[slot] = from_cells ? rows.value[k] : 1;
    }
    gather.first.pop_back();
    return gather;
}

}  // namespace

Multilevel::Multilevel(const CyclicSet& set, double shift, Control& control)
    : set_(set), control_(control), levels_(1) {
    levels_[0].loss = set.exit.array() + shift;
    find_dwell(0);
}

const SparseRows& Multilevel::inflow(std::size_t level) const {
    return level == 0 ? set_.inflow : levels_[level].coarse_inflow;
}

void Multilevel::find_dwell(std::size_t level) {
    const SparseRows& rows = inflow(level);
    Vector outflow = levels_[level].loss;
    for (std::size_t k = 0; k < rows.value.size(); ++k) outflow[rows.column[k]] += rows.value[k];
    levels_[level].dwell = (outflow.array() == 0).select(0, outflow.cwiseInverse());
}

void Multilevel::sweep(std::size_t level, Vector& x, const Vector& b) {
    const SparseRows& rows = inflow(level);
    const Vector& dwell = levels_[level].dwell;
    for (Index cell = 0; cell < x.size(); ++cell) {
        if (cell % kPollEvery == kPollEvery - 1) control_.poll(kStage);
        x[cell] = (b[cell] + row_times(rows, cell, x.data())) * dwell[cell];
    }
}

Vector Multilevel::spread(const Vector& b) {
    Vector x = Vector::Zero(b.size());
    sweep(0, x, b);
    for (int round = 0; round < kMaxSpreadingSweeps && (x.array() == 0).any(); ++round) {
        for (Index cell = x.size() - 1; cell >= 0; --cell) {
            x[cell] = (b[cell] + row_times(set_.inflow, cell, x.data())) * levels_[0].dwell[cell];
        }
        sweep(0, x, b);
    }
    fill_empty_cells(x);
    return x;
}

Vector Multilevel::magnitude(const Vector& x, const Vector& b) const {
    Vector result(x.size());
    for (Index cell = 0; cell < x.size(); ++cell) {
        const double arriving = std::abs(b[cell]) + row_magnitude(set_.inflow, cell, x.data());
        result[cell] = std::max(std::abs(x[cell]), arriving * levels_[0].dwell[cell]);
    }
    fill_empty_cells(result);
    return result;
}

// The unknown of a coarse cell multiplies its group's shape, so the coarse rates are the fine flows.
void Multilevel::coarsen(std::size_t level) {
    Tier& fine = levels_[level];
    Tier& coarse = levels_.emplace_back();
    const SparseRows& rows = inflow(level);
    const std::uint32_t groups = group_cells(partners(rows, fine.shape), fine.group);
    control_.poll(kStage);
    coarse.loss.setZero(groups);
    Lists::Pairs pairs(fine.group.size());
    for (std::uint32_t cell = 0; cell < pairs.size(); ++cell) {
        pairs[cell] = {fine.group[cell], cell};
        coarse.loss[fine.group[cell]] += fine.loss[cell] * fine.shape[cell];
    }
    SparseRows& merged = coarse.coarse_inflow;
    if (groups == 1) {
        merged.first.push_back(0);
    } else {
        const Lists members(groups, pairs);
        std::vector<std::uint32_t> link(rows.value.size(), kNone);
        std::vector<std::uint32_t> latest(groups, kNone);  // By source group, its last coarse entry.
        for (std::uint32_t target = 0; target < groups; ++target) {
            for (const std::uint32_t cell : members[target]) {
                if (cell % kPollEvery == kPollEvery - 1) control_.poll(kStage);
                for (std::size_t k = rows.first[cell]; k < rows.first[cell + 1]; ++k) {
                    const std::uint32_t source = fine.group[rows.column[k]];
                    if (source == target) continue;
                    if (latest[source] == kNone || latest[source] < merged.first.back()) {
                        latest[source] = static_cast<std::uint32_t>(merged.value.size());
                        merged.column.push_back(source);
                        merged.value.push_back(0);
                    }
                    link[k] = latest[source];
                    merged.value[latest[source]] += rows.value[k] * fine.shape[rows.column[k]];
                }
            }
            merged.first.push_back(merged.value.size());
        }
        coarse.gather = gather_flows(rows, link, merged.value.size(), level == 0);
    }
    find_dwell(level + 1);
}

void Multilevel::reshape(Vector& x, const Vector& b) {
    levels_.resize(1);
    reshape(0, x, b);
}

// Recurses once for each level, and each level has at most half the cells of the one above.
void Multilevel::reshape(std::size_t level, Vector& x, const Vector& b) {  // NOLINT(misc-no-recursion)
    Tier& fine = levels_[level];
    if (x.size() == 1 && fine.loss[0] == 0) return;
    const auto smooth = [&] {
        // Keeping some of the old value stops mass from circling for ever against the order of the sweep.
        const Vector old = x;
        sweep(level, x, b);
        if (x.size() > 1) x = 0.5 * (x + old);
        sweep(level, x, b);
        fill_empty_cells(x);
    };
    if (x.size() > 1 && (fine.loss.array() * fine.dwell.array()).minCoeff() < kQuickLoss) {
        if (level > 0) smooth();
        fine.shape = x;
        coarsen(level);
        const Index groups = levels_[level + 1].loss.size();
        Vector coarse_b = Vector::Zero(groups);
        for (Index cell = 0; cell < x.size(); ++cell) coarse_b[fine.group[cell]] += b[cell];
        Vector factor = Vector::Ones(groups);
        reshape(level + 1, factor, coarse_b);
        for (Index cell = 0; cell < x.size(); ++cell) x[cell] *= factor[fine.group[cell]];
    }
    smooth();
}

void Multilevel::restrict_flows(const Vector& x, const Vector& b) {
    for (std::size_t level = 1; level < levels_.size(); ++level) {
        const Tier& fine = levels_[level - 1];
        Tier& coarse = levels_[level];
        const SparseRows& rows = coarse.coarse_inflow;
        coarse.flow.resize(static_cast<Index>(rows.value.size()));
        coarse.supply.setZero(coarse.loss.size());
        for (Index cell = 0; cell < fine.loss.size(); ++cell) {
            coarse.supply[fine.group[cell]] +=
                level == 1 ? b[cell] - fine.loss[cell] * x[cell] : fine.supply[cell];
        }
        for (Index entry = 0; entry < coarse.flow.size(); ++entry) {
            coarse.flow[entry] = row_times(coarse.gather, entry, level == 1 ? x.data() : fine.flow.data());
        }
        coarse.residual = coarse.supply;
        for (Index cell = 0; cell < coarse.loss.size(); ++cell) {
            double arriving = 0;
            for (std::size_t k = rows.first[cell]; k < rows.first[cell + 1]; ++k) {
                arriving += coarse.flow.data()[k];
                coarse.residual[rows.column[k]] -= coarse.flow.data()[k];
            }
            coarse.residual[cell] += arriving;
        }
        coarse.correction.setZero(coarse.loss.size());
    }
}

void Multilevel::cycle(Vector& x, const Vector& b) {
    control_.poll(kStage);
    restrict_flows(x, b);
    for (std::size_t level = levels_.size(); level-- > 0;) {
        Tier& here = levels_[level];
        Vector& unknown = level == 0 ? x : here.correction;
        if (level + 1 < levels_.size()) {
            const Vector& factor = levels_[level + 1].correction;
            for (Index cell = 0; cell < unknown.size(); ++cell) {
                unknown[cell] += here.shape[cell] * factor[here.group[cell]];
            }
        }
        for (int repeat = 0; repeat < 2; ++repeat) sweep(level, unknown, level == 0 ? b : here.residual);
    }
}

}  // namespace firerel::implicit
