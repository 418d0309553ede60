#include "implicit/elimination.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <utility>

#include "model/graph.hpp"

namespace firerel::implicit {
namespace {

constexpr double kBytesPerFill = 24;
constexpr double kBytesPerEntry = 48;  // While ordering.
constexpr double kRescaleAbove = 1e100;

std::vector<std::uint32_t> minimum_degree_order(const SparseRows& inflow) {
    const auto size = static_cast<int>(inflow.rows());
    Eigen::SparseMatrix<float> pattern(size, size);
    std::vector<Eigen::Triplet<float>> entries;
    for (int row = 0; row < size; ++row) {
        entries.emplace_back(row, row, 1);
        for (std::size_t k = inflow.first[row]; k < inflow.first[row + 1]; ++k) {
            entries.emplace_back(row, static_cast<int>(inflow.column[k]), 1);
        }
    }
    pattern.setFromTriplets(entries.begin(), entries.end());
    Eigen::AMDOrdering<int>::PermutationType order;
    Eigen::AMDOrdering<int>()(pattern, order);
    return {order.indices().begin(), order.indices().end()};
}

// The transpose, with both rows and columns renumbered by `place`.
SparseRows transposed(const SparseRows& rows, const std::vector<std::uint32_t>& place, Control& control) {
    SparseRows result;
    result.first.assign(rows.rows() + 2, 0);
    result.column.resize(rows.column.size());
    result.value.resize(rows.column.size());
    for (const std::uint32_t column : rows.column) ++result.first[place[column] + 2];
    std::partial_sum(result.first.begin(), result.first.end(), result.first.begin());
    for (std::size_t row = 0; row < rows.rows(); ++row) {
        if (row % 1024 == 1023) control.poll(kStage);
        for (std::size_t k = rows.first[row]; k < rows.first[row + 1]; ++k) {
            const std::size_t slot = result.first[place[rows.column[k]] + 1]++;
            result.column[slot] = place[row];
            result.value[slot] = rows.value[k];
        }
    }
    result.first.pop_back();
    return result;
}

// Finds, one cell after another, the earlier cells that elimination links it to: those on the paths of the
// elimination tree from its neighbours.
class FillPattern {
public:
    explicit FillPattern(std::size_t size) : parent_(size, kNone), seen_(size, kNone), links_(size) {}

    void add_neighbour(std::uint32_t cell, std::uint32_t neighbour) {
        for (; neighbour < cell && seen_[neighbour] != cell; neighbour = parent_[neighbour]) {
            seen_[neighbour] = cell;
            if (parent_[neighbour] == kNone) parent_[neighbour] = cell;
            rows.column.push_back(neighbour);
            work += 2.0 * links_[neighbour]++ + 1;
        }
    }
    void end_cell() { rows.first.push_back(rows.column.size()); }

    SparseRows rows;
    double work = 0;

private:
    std::vector<std::uint32_t> parent_, seen_, links_;
};

}  // namespace

std::optional<CellElimination> CellElimination::plan(const CyclicSet& set, Pivoting order, double max_work,
                                                     double held_bytes, Control& control) {
    const SparseRows& inflow = set.inflow;
    held_bytes += kBytesPerEntry * static_cast<double>(inflow.value.size());
    if (!control.fits(held_bytes)) return std::nullopt;
    const auto size = static_cast<std::uint32_t>(set.size());
    CellElimination result;
    if (order == Pivoting::minimum_degree) {
        result.cell_ = minimum_degree_order(inflow);
    } else {
        result.cell_.resize(size);
        std::iota(result.cell_.rbegin(), result.cell_.rend(), 0);
    }
    std::vector<std::uint32_t> place(size);
    for (std::uint32_t at = 0; at < size; ++at) place[result.cell_[at]] = at;
    result.leaving_ = transposed(inflow, place, control);

    FillPattern fill(size);
    for (std::uint32_t at = 0; at < size; ++at) {
        if (at % 256 == 255) control.poll(kStage);
        const std::uint32_t cell = result.cell_[at];
        for (std::size_t k = inflow.first[cell]; k < inflow.first[cell + 1]; ++k) {
            fill.add_neighbour(at, place[inflow.column[k]]);
        }
        for (std::size_t k = result.leaving_.first[at]; k < result.leaving_.first[at + 1]; ++k) {
            fill.add_neighbour(at, result.leaving_.column[k]);
        }
        fill.end_cell();
        const double bytes = held_bytes + kBytesPerFill * static_cast<double>(fill.rows.column.size());
        // Work that runs far ahead of its share will not come in under the limit.
        const double allowed = max_work * std::min(1.0, 0.05 + 2.0 * at / size);
        if (fill.work > allowed || !control.fits(bytes)) return std::nullopt;
    }
    fill.rows.value.resize(fill.rows.column.size());
    std::iota(place.begin(), place.end(), 0);
    result.later_ = transposed(fill.rows, place, control);
    fill.rows = {};
    result.earlier_ = transposed(result.later_, place, control);  // Now sorted.
    result.exit_ = set.exit(result.cell_);
    result.pivot_.resize(size);
    return result;
}

void CellElimination::factor(double shift, Control& control, double stretch) {
    const Index size = pivot_.size();
    Vector lost(size);  // The chance of being lost before reaching a later cell.
    work_.setZero(size);
    double* const rate = work_.data();
    stretch_ = stretch;
    for (Index source = 0; source < size; ++source) {
        if (source % 8 == 7) control.poll(kStage);
        for (std::size_t k = leaving_.first[source]; k < leaving_.first[source + 1]; ++k) {
            rate[leaving_.column[k]] += stretch * leaving_.value[k];
        }
        double loss = stretch * (shift + exit_[source]);
        for (std::size_t k = earlier_.first[source]; k < earlier_.first[source + 1]; ++k) {
            const std::uint32_t via = earlier_.column[k];
            const double through = earlier_.value[k] = std::exchange(rate[via], 0);
            if (through == 0) continue;
            loss += through * lost[via];
            for (std::size_t j = later_.first[via], end = later_.first[via + 1]; j < end; ++j) {
                rate[later_.column[j]] += through * later_.value[j];
            }
        }
        rate[source] = 0;  // A return to the cell changes nothing.
        double pivot = loss;
        for (std::size_t j = later_.first[source]; j < later_.first[source + 1]; ++j) {
            pivot += rate[later_.column[j]];
        }
        for (std::size_t j = later_.first[source]; j < later_.first[source + 1]; ++j) {
            later_.value[j] = std::exchange(rate[later_.column[j]], 0) / pivot;
        }
        pivot_[source] = pivot;
        lost[source] = loss / pivot;
    }
    closed_ = shift == 0 && (exit_.array() == 0).all();
}

void CellElimination::solve(Eigen::Ref<Vector> x) {
    const Index size = pivot_.size();
    if (closed_) {
        work_.setZero();
    } else {
        for (Index at = 0; at < size; ++at) work_[at] = stretch_ * x[cell_[at]];
        for (Index at = 0; at < size; ++at) {
            const double arriving = work_[at];
            for (std::size_t j = later_.first[at]; j < later_.first[at + 1]; ++j) {
                work_[later_.column[j]] += arriving * later_.value[j];
            }
        }
    }
    for (Index at = size - 1; at >= 0; --at) {
        work_[at] = closed_ && at == size - 1 ? 1 : work_[at] / pivot_[at];
        if (closed_ && std::abs(work_[at]) > kRescaleAbove) work_ /= double{work_[at]};
        const double held = work_[at];
        for (std::size_t k = earlier_.first[at]; k < earlier_.first[at + 1]; ++k) {
            work_[earlier_.column[k]] += held * earlier_.value[k];
        }
    }
    for (Index at = 0; at < size; ++at) x[cell_[at]] = work_[at];
}

double CellElimination::relative_error() const {
    return 4 * kEpsilon * std::sqrt(static_cast<double>(pivot_.size()));
}

double CellElimination::bytes() const {
    return kBytesPerFill * static_cast<double>(earlier_.value.size()) +
           12 * static_cast<double>(leaving_.value.size()) + 52 * static_cast<double>(cell_.size());
}

}  // namespace firerel::implicit
