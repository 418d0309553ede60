// Goes through every way in which a step's draws can fall, one replay of the step each.
#pragma once

#include <vector>

#include "explore/semantics.hpp"

namespace firerel::explore {

class Branches final : public Coin {
public:
    bool toss(double probability) override {
        if (next_ == choices_.size()) choices_.push_back(false);
        weight_ *= choices_[next_] ? probability : 1 - probability;
        return choices_[next_++];
    }

    /// The probability of the replay at hand, and how many came before it.
    double weight() const { return weight_; }
    std::size_t count() const { return count_; }

    /// False after the last replay, and then ready for another step.
    bool advance() {
        while (!choices_.empty() && choices_.back()) choices_.pop_back();
        next_ = 0;
        weight_ = 1;
        count_ = choices_.empty() ? 0 : count_ + 1;
        if (choices_.empty()) return false;
        choices_.back() = true;
        return true;
    }

private:
    std::vector<bool> choices_;
    std::size_t next_ = 0;
    std::size_t count_ = 0;
    double weight_ = 1;
};

}  // namespace firerel::explore
