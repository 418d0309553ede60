#include "analysis/measures.hpp"

namespace firerel::analysis {

Numbers Readings::read(const Curves& curves) const {
    Numbers numbers(outcomes_.size() * times_);
    for (std::size_t index = 0; index < numbers.size(); ++index) {
        for (const std::uint32_t outcome : outcomes_[index / times_])
            numbers[index] += curves.at(index % times_, field_, outcome);
    }
    return numbers;
}

Estimates Readings::evaluate(const Grid& grid, std::span<const Curves* const> curves, Control& /*control*/) {
    times_ = grid.times();
    values_ = read(*curves.front());
    return {values_, Numbers(values_.size())};
}

Numbers Readings::effect(std::size_t /*part*/, const Curves& changed) const {
    return read(changed) - values_;
}

}  // namespace firerel::analysis
