// The probability of a circuit that is too large for an exact diagram.
//
// Stages: bound it by ever wider pairs of diagrams (boolean/bracket.hpp), halving the variable orders that
// compete at each width; stop as soon as the bounds meet the tolerance, or sampling the gap between them
// (simulate/gap.hpp) costs less than the diagrams have. If neither will, try the exact diagram for longer.
#pragma once

#include "boolean/bracket.hpp"
#include "boolean/program.hpp"
#include "firerel/solve.hpp"
#include "simulate/gap.hpp"

namespace firerel::analysis {

/// For a request's exact diagram. `has_enclosure`: whether an Enclosure can take what that leaves.
boolean::Patience patience_for(const Request& request, bool has_enclosure);

class Enclosure {
public:
    /// The error may be the larger of `rtol` times the value, and `absolute`.
    struct Aim {
        double rtol, absolute;
        std::size_t points_left;  ///< This one and those after it, which share the work that is left.
    };
    struct Found {
        double value, error;
    };

    /// The arguments must outlive it. `bytes_held` of the memory are taken already.
    Enclosure(const boolean::Circuit& circuit, const Request& request, double bytes_held, Control& control);

    /// Call it before each series of points. The diagrams are kept, and sampling gets a new budget.
    void begin_points();
    /// Unless `gradient` is empty, sets it to the derivatives by the variables, well enough to pass errors
    /// on.
    Found estimate(std::span<const boolean::Chance> variables, Aim aim, std::span<double> gradient);

    /// Adds what was done for the last series of points.
    void report(Result& result) const;

private:
    struct Contender {
        boolean::Rule rule;
        boolean::Order order{};    ///< Empty until it is needed.
        double gap = 1, work = 0;  ///< Of its last diagrams.
    };

    double lower() const { return values_[bracket_.lower]; }
    double gap() const;
    double allowed(double value) const;
    bool is_bounded() const { return gap() <= 2 * allowed(lower()); }
    double bytes_held() const;

    bool narrow();
    bool try_contender(Contender& contender, std::size_t width, double most_work);
    bool is_settled();
    bool try_exact();
    double offer(boolean::Bracket bracket);
    void restart_sample();
    double states_needed() const;
    bool sample(double most_work, bool gives_up);
    void differentiate(double share, std::span<double> gradient) const;

    const boolean::Circuit& circuit_;
    const Request& request_;
    double bytes_held_;
    Control& control_;
    bool may_sample_;

    std::vector<Contender> contenders_;
    boolean::Bracket bracket_;
    std::size_t width_ = 0;  // Of that bracket.
    double diagram_work_ = 0;
    bool has_tried_exact_ = false;
    double sampling_left_ = 0;
    std::uint64_t campaign_;
    std::uint64_t states_ = 0;  // Those that the answers rest on.

    // The point in hand.
    std::span<const boolean::Chance> variables_;
    Aim aim_{};
    std::vector<double> values_;  // Of the bracket.
    simulate::GapTally tally_;
};

}  // namespace firerel::analysis
