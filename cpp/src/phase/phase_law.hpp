// A law as a small Markov chain of phases.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "firerel/law.hpp"

namespace firerel::phase {

struct Move {
    std::uint32_t from, to;
    double rate;
};

struct PhaseLaw {
    std::vector<double> start;    ///< Sums to 1. A fitted law may have negative weights.
    std::vector<double> outflow;  ///< By phase: its moves and its exit.
    std::vector<double> exit;
    std::vector<Move> moves;  ///< Ordered by `to`.

    std::size_t size() const { return start.size(); }
    /// The sum of the starting weights' magnitudes: 1 for a true phase-type law.
    double amplification() const;
    /// How fast mass moves along the phases: the geometric mean of their outflows, or 0 without moves.
    double pace() const;
};

/// Phases in a row, which end from the last.
PhaseLaw series(std::vector<double> start, const std::vector<double>& rates);

/// The same law in its simplest family: a Weibull law of shape 1 becomes exponential, and so on.
Law simplest(Law law);

/// For a simplest law: whether it is phase-type as it stands. So is one that never ends.
bool is_exact(const Law& law);
std::size_t exact_size(const Law& law);
PhaseLaw exact_phases(const Law& law);

/// The paper's fit of the mean and the variance: a mixture of Erlang laws of k - 1 and k phases with one
/// rate, or two exponential branches with equal shares of the mean where the coefficient of variation is
/// above 1. Returns no phases if that takes more than `most_phases`.
PhaseLaw moment_fit(const Law& law, std::size_t most_phases);

/// The law itself if it is exact, else its two-moment fit. Throws LimitError, naming `owner`, if it is too
/// narrow.
Law with_moment_fit(const Law& law, const std::string& owner);

}  // namespace firerel::phase
