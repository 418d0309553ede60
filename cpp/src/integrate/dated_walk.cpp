#include "integrate/dated_walk.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "integrate/poisson_series.hpp"
#include "integrate/processor.hpp"

namespace firerel::integrate {
namespace {

constexpr double kMostDepth = 200;
constexpr double kUsualDepth = 12;
constexpr double kTolerableSwelling = 1e4;
constexpr std::size_t kMostRememberedLengths = 64;
constexpr std::size_t kWorkBetweenPolls = 2'000'000;

double row_sum(const split::SparseRows& rows, std::size_t row, const double* x) {
    double sum = 0;
    for (std::size_t entry = rows.first[row]; entry < rows.first[row + 1]; ++entry)
        sum += rows.value[entry] * x[rows.column[entry]];
    return sum;
}

double norm_of(const std::vector<double>& x) {
    return std::transform_reduce(x.begin(), x.end(), 0.0, std::plus{},
                                 [](double cell) { return std::abs(cell); });
}

}  // namespace

double dated_steps(double rate, double end, double dates) {
    return rate * end + 7 * std::sqrt(rate * end * (dates + 1)) + (kUsualDepth + 8) * (dates + 1);
}

class DatedWalk::Pieces final : public Trajectory {
public:
    Pieces(std::size_t outputs, double end) : sums(outputs), end_(end) {}

    PoissonSeries& begin(double start, double rate) {
        return pieces_.emplace_back(Piece{start, sums, PoissonSeries(sums.size(), rate)}).series;
    }

    void sample(double time, std::span<double> value, std::span<double> integral) const override {
        const double cycles = time > end_ ? std::floor(just_before(time) / end_) : 0;
        const auto next =
            std::ranges::lower_bound(pieces_, just_before(time) - cycles * end_, {}, &Piece::start);
        const Piece& piece = next == pieces_.begin() ? *next : next[-1];
        piece.series.sample(std::max(time - cycles * end_ - piece.start, 0.0), value, integral);
        for (std::size_t output = 0; output < sums.size(); ++output)
            integral[output] += piece.before[output] + cycles * sums[output];
    }

    double relative_error() const override { return error; }

    std::vector<double> sums;  // The outputs' integrals so far.
    double error = 0;

private:
    struct Piece {
        double start;
        std::vector<double> before;
        PoissonSeries series;
    };

    double end_;
    std::vector<Piece> pieces_;
};

DatedWalk::DatedWalk(const split::SparseGenerator& generator, std::span<const split::Jump> jumps,
                     const Calendar& calendar, double end, double tolerance, double haste, Control& control)
    : generator_(generator),
      jumps_(jumps),
      calendar_(calendar),
      end_(end),
      tolerance_(tolerance / static_cast<double>(calendar.dates.size() + 1)),
      rate_(haste * std::max(generator.cells() > 0 ? std::ranges::max(generator.outflow) : 0,
                             1e-3 / std::max(end, 1e-200))),
      control_(control),
      term_(generator.cells()),
      next_(generator.cells()),
      outputs_(generator.outputs.rows()) {
    find_depth();
}

void DatedWalk::find_depth() {
    std::vector<double> reached = generator_.initial;
    const auto leads_to = [&](const split::SparseRows& rows, std::size_t cell) {
        return std::any_of(rows.column.begin() + static_cast<std::ptrdiff_t>(rows.first[cell]),
                           rows.column.begin() + static_cast<std::ptrdiff_t>(rows.first[cell + 1]),
                           [&](std::uint32_t source) { return reached[source] != 0; });
    };
    for (bool grew = true; grew && depth_ < kMostDepth; ++depth_) {
        control_.poll("Integrating");
        next_ = reached;
        for (std::size_t cell = 0; cell < reached.size(); ++cell) {
            const auto by_jump = [&](const split::Jump& jump) { return leads_to(jump.map, cell); };
            if (reached[cell] == 0 &&
                (leads_to(generator_.inflow, cell) || std::ranges::any_of(jumps_, by_jump)))
                next_[cell] = 1;
        }
        grew = next_ != reached;
        reached.swap(next_);
    }
}

/// A cell at depth d gains from step k about as k^d does, so the Poisson weights are cut where that product
/// is small.
const std::vector<double>& DatedWalk::weights_for(double length) {
    const auto known = weights_.lower_bound(length - 1e-15 * end_);
    if (known != weights_.end() && std::abs(known->first - length) <= std::min(1e-15 * end_, 1e-11 * length))
        return known->second;
    if (weights_.size() == kMostRememberedLengths) weights_.clear();
    const double mean = rate_ * length;
    std::vector<double>& weights = weights_[length] = {1};
    if (!(mean > 0)) return weights;
    const double bulk = std::max(std::floor(mean), depth_);
    double last = bulk;
    // NOLINTNEXTLINE(bugprone-float-loop-counter): it counts whole steps.
    for (double share = 1; share * std::sqrt(last) > tolerance_ / 10; share *= mean / (last - depth_)) ++last;
    weights.assign(static_cast<std::size_t>(last) + 1, 0);
    const auto mode = static_cast<std::size_t>(mean);
    weights[mode] = 1;
    for (std::size_t step = mode; step > 0; --step)
        weights[step - 1] = weights[step] * static_cast<double>(step) / mean;
    for (std::size_t step = mode + 1; step < weights.size(); ++step)
        weights[step] = weights[step - 1] * mean / static_cast<double>(step);
    const double sum = std::reduce(weights.begin(), weights.end());
    for (double& weight : weights) weight /= sum;
    return weights;
}

void DatedWalk::cross(std::vector<double>& x, double start, double end, Pieces* pieces) {
    const std::vector<double>& weights = weights_for(end - start);
    PoissonSeries* const series = pieces != nullptr ? &pieces->begin(start, rate_) : nullptr;
    term_ = x;
    std::ranges::fill(x, 0);
    const double scale = 1 / rate_;
    for (const double weight : weights) {
        for (std::size_t output = 0; series != nullptr && output < outputs_.size(); ++output)
            outputs_[output] = row_sum(generator_.outputs, output, term_.data());
        if (series != nullptr) series->append(outputs_);
        for (std::size_t cell = 0; cell < x.size(); ++cell) {
            x[cell] += weight * term_[cell];
            next_[cell] = (1 - scale * generator_.outflow[cell]) * term_[cell] +
                          scale * row_sum(generator_.inflow, cell, term_.data());
        }
        term_.swap(next_);
        work_ += 20 + x.size() + generator_.inflow.value.size();
        if (work_ < kWorkBetweenPolls) continue;
        work_ = 0;
        control_.poll("Integrating", start / end_);
    }
    steps_ += weights.size();
    is_stable_ = is_stable_ && norm_of(term_) <= most_norm_;
    if (series == nullptr) return;
    std::vector<double> integrals(outputs_.size());
    series->sample(end - start, outputs_, integrals);
    std::ranges::transform(pieces->sums, integrals, pieces->sums.begin(), std::plus{});
}

void DatedWalk::walk(std::vector<double>& x, Pieces* pieces) {
    const FlushSubnormals flush;
    most_norm_ = kTolerableSwelling * norm_of(x) * std::max(norm_of(generator_.initial), 1.0);
    steps_ = 0;
    double start = 0;
    for (std::size_t date = 0; date < calendar_.dates.size(); ++date) {
        cross(x, start, calendar_.dates[date], pieces);
        start = calendar_.dates[date];
        const split::Jump& jump = jumps_[calendar_.occasion_of[date]];
        for (std::size_t output = 0; pieces != nullptr && output < outputs_.size(); ++output)
            pieces->sums[output] += row_sum(jump.outputs, output, x.data());
        for (std::size_t cell = 0; cell < x.size(); ++cell) next_[cell] = row_sum(jump.map, cell, x.data());
        x.swap(next_);
    }
    cross(x, start, end_, pieces);
}

double DatedWalk::rounding() const { return 1e-15 * static_cast<double>(steps_ + 100); }

std::unique_ptr<Trajectory> DatedWalk::record(std::vector<double>& x) {
    auto pieces = std::make_unique<Pieces>(outputs_.size(), end_);
    walk(x, pieces.get());
    // Stretches whose lengths differ by rounding share their weights.
    pieces->error = tolerance_ * static_cast<double>(calendar_.dates.size() + 1) + rounding() +
                    (calendar_.dates.empty() ? 0 : 1e-11 * depth_);
    return pieces;
}

}  // namespace firerel::integrate
