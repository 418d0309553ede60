// A function of time that is not negative, as straight pieces, to draw times in proportion to it.
#pragma once

#include <functional>
#include <span>
#include <vector>

namespace firerel::first {

class Profile {
public:
    Profile() = default;
    /// Straight between the points. The times begin at 0 and never fall.
    Profile(std::vector<double> times, std::vector<double> values);

    /// Follows the function from 0 to `last`, dividing the pieces between the sorted `knots` as it needs. An
    /// area of less than a millionth of that up to `first` is not followed closely.
    static Profile of(const std::function<double(double)>& function, std::span<const double> knots,
                      double first, double last);

    /// Around half of a time.
    struct Halves {
        double area;     ///< Of the first half.
        double highest;  ///< In the second.
        double at_end;
    };
    Halves halves(double time) const;

    double at(double time) const { return value_in(piece_at(time), time); }
    double area() const { return areas_.back(); }
    /// The time up to which there is this area.
    double time_for(double area) const;
    std::size_t bytes() const { return 4 * sizeof(double) * times_.size(); }

private:
    std::size_t piece_at(double time) const;
    double value_in(std::size_t piece, double time) const;

    std::vector<double> times_, values_, areas_;
    std::vector<double> highest_;  // By piece: from half of its start to its end.
};

}  // namespace firerel::first
