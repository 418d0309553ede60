// A small linear system's solution at any time, from exponentials over halved spans.
#pragma once

#include <vector>

#include "implicit/ordered_chain.hpp"

namespace firerel::implicit {

/// Solves x' = A x from time 0 to a span.
class Propagator {
public:
    /// For a generator whose columns sum to 0. Every cell keeps its relative accuracy.
    static Propagator of_chain(Matrix generator, double span, Control& control);

    /// For any finite matrix.
    static Propagator of_matrix(Matrix matrix, double span);

    /// How many spans a matrix needs whose fastest rate times the whole span is `jumps`.
    static int doublings_for(double jumps);

    /// Moves x on by a time within the span, and gives its integral over that time.
    void advance(double time, Vector& x, Vector& integral) const;

    int doublings() const { return static_cast<int>(doublings_.size()); }

    /// The exponential over the span halved so many times.
    const Matrix& exponential(int halvings) const {
        return doublings_[doublings() - 1 - halvings].exponential;
    }

    double bytes() const { return 8.0 * (2 * doublings() + 1) * static_cast<double>(matrix_.size()); }

private:
    struct Doubling {
        Matrix exponential, integral;
    };

    Matrix matrix_;
    double shortest_ = 0;
    std::vector<Doubling> doublings_;  // From the shortest span up.
};

}  // namespace firerel::implicit
