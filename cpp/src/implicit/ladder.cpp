#include "implicit/ladder.hpp"

#include <algorithm>
#include <cmath>

namespace firerel::implicit {
namespace {

constexpr int kLeastRungs = 5;
constexpr int kExtraTerms = 20;

// Taylor's series over a short time: the change of x, and its integral. With `by_entry` it goes on until the
// smallest entry has all its digits.
template <class Dense>
void short_step(const Matrix& matrix, double time, bool by_entry, const Dense& x, Dense& change,
                Dense& integral) {
    Dense term = x;
    Dense next(x.rows(), x.cols());
    change.setZero(x.rows(), x.cols());
    integral = x;
    for (int k = 1; k < matrix.rows() + kExtraTerms; ++k) {
        next.noalias() = matrix * term;
        term = next * (time / k);
        change += term;
        integral += term / (k + 1);
        const bool done = by_entry ? (term.array().abs() <= kEpsilon * integral.array().abs()).all()
                                   : term.cwiseAbs().maxCoeff() <= kEpsilon * change.cwiseAbs().maxCoeff();
        if (done) break;
    }
    integral *= time;
}

}  // namespace

int Ladder::rungs_for(double jumps) {
    return jumps > 0 ? std::max(kLeastRungs, std::ilogb(std::min(jumps, 1e300)) + 5) : kLeastRungs;
}

Ladder Ladder::of_chain(Matrix generator, double span, Control& control) {
    Ladder ladder;
    const int rungs = rungs_for(span * generator.cwiseAbs().maxCoeff());
    ladder.shortest_ = std::ldexp(span, 1 - rungs);
    ladder.rungs_.resize(rungs);
    const Matrix identity = Matrix::Identity(generator.rows(), generator.cols());
    for (int k = 0; k < rungs; ++k) {
        control.poll(kStage);
        Rung& rung = ladder.rungs_[k];
        if (k == 0) {
            short_step(generator, ladder.shortest_, true, identity, rung.exponential, rung.integral);
            rung.exponential += identity;
        } else {
            const Rung& half = ladder.rungs_[k - 1];
            rung.exponential.noalias() = half.exponential * half.exponential;
            rung.integral = half.integral;
            rung.integral.noalias() += half.exponential * half.integral;
        }
        // Without this, rounding would act as a leak and double with each squaring.
        for (auto column : rung.exponential.colwise()) column /= column.sum();
    }
    ladder.matrix_ = std::move(generator);
    return ladder;
}

Ladder Ladder::of_matrix(Matrix matrix, double span) {
    Ladder ladder;
    const int rungs = rungs_for(span * matrix.cwiseAbs().colwise().sum().maxCoeff());
    ladder.shortest_ = std::ldexp(span, 1 - rungs);
    const Matrix identity = Matrix::Identity(matrix.rows(), matrix.cols());
    // Squaring the difference from the identity keeps the digits of the slow modes.
    Matrix change;
    Matrix integral;
    short_step(matrix, ladder.shortest_, false, identity, change, integral);
    for (int k = 0; k < rungs; ++k) {
        if (k > 0) {
            integral = 2 * integral + change * integral;
            change = 2 * change + change * change;
        }
        ladder.rungs_.push_back({identity + change, integral});
    }
    ladder.matrix_ = std::move(matrix);
    return ladder;
}

void Ladder::advance(double time, Vector& x, Vector& integral) const {
    integral.setZero(x.size());
    Vector next(x.size());
    double span = std::ldexp(shortest_, rungs() - 1);
    for (auto rung = rungs_.rbegin(); rung != rungs_.rend() && time > 0; ++rung, span /= 2) {
        if (time < span) continue;
        time -= span;
        integral.noalias() += rung->integral * x;
        next.noalias() = rung->exponential * x;
        x.swap(next);
    }
    if (time <= 0) return;
    Vector rest;
    short_step(matrix_, std::min(time, shortest_), true, x, next, rest);
    x += next;
    integral += rest;
}

}  // namespace firerel::implicit
