#include "implicit/propagator.hpp"

#include <algorithm>
#include <cmath>

namespace firerel::implicit {
namespace {

constexpr int kLeastDoublings = 5;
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

int Propagator::doublings_for(double jumps) {
    return jumps > 0 ? std::max(kLeastDoublings, std::ilogb(std::min(jumps, 1e300)) + 5) : kLeastDoublings;
}

Propagator Propagator::of_chain(Matrix generator, double span, Control& control) {
    Propagator propagator;
    const int doublings = doublings_for(span * generator.cwiseAbs().maxCoeff());
    propagator.shortest_ = std::ldexp(span, 1 - doublings);
    propagator.doublings_.resize(doublings);
    const Matrix identity = Matrix::Identity(generator.rows(), generator.cols());
    for (int k = 0; k < doublings; ++k) {
        control.poll(kStage);
        Doubling& doubling = propagator.doublings_[k];
        if (k == 0) {
            short_step(generator, propagator.shortest_, true, identity, doubling.exponential,
                       doubling.integral);
            doubling.exponential += identity;
        } else {
            const Doubling& half = propagator.doublings_[k - 1];
            doubling.exponential.noalias() = half.exponential * half.exponential;
            doubling.integral = half.integral;
            doubling.integral.noalias() += half.exponential * half.integral;
        }
        // Without this, rounding would act as a leak and double with each squaring.
        for (auto column : doubling.exponential.colwise()) column /= column.sum();
    }
    propagator.matrix_ = std::move(generator);
    return propagator;
}

Propagator Propagator::of_matrix(Matrix matrix, double span) {
    Propagator propagator;
    const int doublings = doublings_for(span * matrix.cwiseAbs().colwise().sum().maxCoeff());
    propagator.shortest_ = std::ldexp(span, 1 - doublings);
    const Matrix identity = Matrix::Identity(matrix.rows(), matrix.cols());
    // Squaring the difference from the identity keeps the digits of the slow modes.
    Matrix change;
    Matrix integral;
    short_step(matrix, propagator.shortest_, false, identity, change, integral);
    for (int k = 0; k < doublings; ++k) {
        if (k > 0) {
            integral = 2 * integral + change * integral;
            change = 2 * change + change * change;
        }
        propagator.doublings_.push_back({identity + change, integral});
    }
    propagator.matrix_ = std::move(matrix);
    return propagator;
}

void Propagator::advance(double time, Vector& x, Vector& integral) const {
    integral.setZero(x.size());
    Vector next(x.size());
    double span = std::ldexp(shortest_, doublings() - 1);
    for (auto doubling = doublings_.rbegin(); doubling != doublings_.rend() && time > 0;
         ++doubling, span /= 2) {
        if (time < span) continue;
        time -= span;
        integral.noalias() += doubling->integral * x;
        next.noalias() = doubling->exponential * x;
        x.swap(next);
    }
    if (time <= 0) return;
    Vector rest;
    short_step(matrix_, std::min(time, shortest_), true, x, next, rest);
    x += next;
    integral += rest;
}

}  // namespace firerel::implicit
