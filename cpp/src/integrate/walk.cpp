#include "integrate/walk.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/huge_pages.hpp"

namespace firerel::integrate {
namespace {

constexpr double kEntriesBetweenPolls = 1e6;
constexpr std::size_t kCellsOfALongStep = 10'000'000;  // It polls as it goes.
constexpr std::size_t kGap = 16;                       // Two cache lines between the chunks' sums.

}  // namespace

Walk::Walk(const split::SplitModel& split, const split::Readout& readout, StepWeights weights, double steps,
           Control& control)
    : control_(control),
      stepper_(make_stepper(split, readout, weights, control)),
      cells_(stepper_->cells()),
      x_(cells_, stepper_->margin()),
      y_(cells_, stepper_->margin()),
      outputs_(readout.size()),
      stride_(outputs_ + kGap),
      sums_(stepper_->chunks() * stride_),
      team_(static_cast<unsigned>(std::min<std::size_t>(control.threads(), stepper_->chunks() / 2))),
      steps_(steps),
      steps_between_polls_(static_cast<std::size_t>(
          1 + kEntriesBetweenPolls / (split.size().entries + static_cast<double>(sums_.size())))) {
    split.add_initial(x_.data());
    spread_cells(*stepper_, x_.data());
    task_ = [this](std::size_t chunk, unsigned member) {
        if (member == 0 && cells_ > kCellsOfALongStep)
            control_.poll("Integrating", static_cast<double>(taken_) / steps_);
        const FlushSubnormals flush;
        std::fill_n(&sums_[chunk * stride_], outputs_, 0.0);
        stepper_->step(chunk, x_.data(), y_.data(), &sums_[chunk * stride_]);
    };
}

std::span<const double> Walk::step() {
    if (taken_ % steps_between_polls_ == 0)
        control_.poll("Integrating", static_cast<double>(taken_) / steps_);
    team_.for_each(stepper_->chunks(), task_);
    std::swap(x_, y_);
    ++taken_;
    for (std::size_t chunk = 1; chunk < stepper_->chunks(); ++chunk) {
        for (std::size_t output = 0; output < outputs_; ++output)
            sums_[output] += sums_[chunk * stride_ + output];
    }
    return {sums_.data(), outputs_};
}

double Walk::norm() {
    std::vector<double> norms(stepper_->chunks());
    team_.for_each(norms.size(), [&](std::size_t chunk, unsigned) {
        norms[chunk] = std::transform_reduce(x_.data() + cells_ * chunk / norms.size(),
                                             x_.data() + cells_ * (chunk + 1) / norms.size(), 0.0,
                                             std::plus{}, [](double x) { return std::abs(x); });
    });
    return std::accumulate(norms.begin(), norms.end(), 0.0);
}

void Walk::read(std::span<double> cells) const {
    const std::span<const std::uint32_t> places = stepper_->places();
    if (places.empty()) std::copy_n(x_.data(), cells.size(), cells.begin());
    for (std::size_t cell = 0; cell < places.size(); ++cell) cells[cell] = x_.data()[places[cell]];
}

std::vector<double> Walk::position() const {
    std::vector<double> both = large_vector<double>(2 * cells_);
    std::copy_n(y_.data(), cells_, std::copy_n(x_.data(), cells_, both.begin()));
    return both;
}

void Walk::go_back(std::span<const double> position) {
    std::ranges::copy(position.first(cells_), x_.data());
    std::ranges::copy(position.last(cells_), y_.data());
}

}  // namespace firerel::integrate
