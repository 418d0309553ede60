// How often a formula turns true as its variables flip, and draws of such moments.
//
// A decision turns true when the branch that it is on does, or when its condition flips from a false branch
// to a true one. So one pass gives every node's rate, and a walk down from the top picks a flip and the
// values that made it critical. Where the formula only rises or only falls with a condition, one branch
// implies the other, and the chance that they differ is a difference. Elsewhere that event gets decisions of
// its own.
#pragma once

#include <optional>
#include <span>

#include "boolean/formula.hpp"
#include "boolean/values.hpp"

namespace firerel::boolean {

class Crossings {
public:
    /// Throws LimitError if the diagram does not fit in memory.
    Crossings(const Formula& formula, Control& control);

    std::size_t nodes() const { return program_.decisions.size(); }

    /// The formula at one time. Holds scratch space: each thread has its own.
    class Snapshot;

private:
    /// That a decision's high branch is true and its low one false, and the reverse.
    struct Gaps {
        Literal rise, fall;
    };

    void add_gaps(const std::vector<bool>& is_binate, Control& control);
    std::uint32_t level(Literal f) const;

    Program program_;
    std::uint32_t own_nodes_;  // Those after them serve the gaps.
    std::vector<std::uint32_t> level_of_;
    std::vector<std::optional<Gaps>> gaps_;  // By node; empty if there are none.
};

/// The rates at which a variable turns true and turns false.
struct Flips {
    double rising, falling;
};

enum class Setting : std::uint8_t { free, no, yes };

class Crossings::Snapshot {
public:
    /// The crossings must outlive it.
    explicit Snapshot(const Crossings& crossings) : crossings_(&crossings), program_(&crossings.program_) {}

    void evaluate(std::span<const Chance> chances, std::span<const Flips> flips);

    Chance chance() const { return values_->chance(program_->top); }
    /// At which the formula turns true. Undefined if a variable's is infinite.
    double rate() const { return rates_[program_->top]; }

    /// Draws values under which the formula is true, in proportion to their chance. Variables that play no
    /// part keep their settings. `random.uniform()` lies between 0 and 1.
    template <class Random>
    void draw_true(Random& random, std::span<Setting> settings) {
        open_.assign(1, program_->top);
        satisfy(random, settings);
    }

    /// Draws a flip that turns the formula true, in proportion to its rate, with the values just after it.
    /// Returns its variable.
    template <class Random>
    std::size_t draw_crossing(Random& random, std::span<Setting> settings) {
        const Values& value = *values_;
        open_.clear();
        Literal f = program_->top;
        while (node_of(f) >= program_->first_decision()) {
            const Decision decision = program_->decision(node_of(f));
            const Literal sign = f & 1;
            const Literal condition = decision.condition;
            const Literal high = decision.high ^ sign;
            const Literal low = decision.low ^ sign;
            const double left = random.uniform() * rates_[f] - value[negate(condition)] * rates_[low];
            if (left < 0) {
                require(negate(condition), settings);
                f = low;
                continue;
            }
            const double on_high = value[condition] * rates_[high];
            const auto [rise, fall] = gap_chances(f);
            const double by_rise = rates_[condition] * rise;
            const double by_fall = rates_[negate(condition)] * fall;
            if (left < on_high || by_rise + by_fall == 0) {
                require(on_high > 0 ? condition : negate(condition), settings);
                f = on_high > 0 ? high : low;
                continue;
            }
            const bool rises = left - on_high < by_rise || by_fall == 0;
            if (const Gaps* gaps = own_gaps(node_of(f))) {
                open_.push_back(rises == (sign == 0) ? gaps->rise : gaps->fall);
            } else {
                draw_gap(rises ? high : low, rises ? low : high, random, settings);
            }
            f = rises ? condition : negate(condition);
        }
        require(f, settings);
        satisfy(random, settings);
        return node_of(f) - 1;
    }

private:
    const Gaps* own_gaps(std::uint32_t node) const {
        if (crossings_->gaps_.empty()) return nullptr;
        const std::optional<Gaps>& gaps = crossings_->gaps_[node];
        return gaps ? &*gaps : nullptr;
    }

    /// The chances that only the literal's high branch is true, and that only its low one is.
    std::pair<double, double> gap_chances(Literal f) const {
        const Decision& decision = program_->decision(node_of(f));
        const Gaps* gaps = own_gaps(node_of(f));
        const double difference = gaps != nullptr ? 0 : values_->difference(decision.high, decision.low);
        const double rise = gaps != nullptr ? (*values_)[gaps->rise] : std::max(difference, 0.0);
        const double fall = gaps != nullptr ? (*values_)[gaps->fall] : std::max(-difference, 0.0);
        return is_negated(f) ? std::pair(fall, rise) : std::pair(rise, fall);
    }

    void require(Literal f, std::span<Setting> settings) {
        if (node_of(f) >= program_->first_decision()) {
            open_.push_back(f);
        } else if (node_of(f) > 0) {
            settings[node_of(f) - 1] = is_negated(f) ? Setting::no : Setting::yes;
        }
    }

    /// Makes all the open literals true. They share no variable.
    template <class Random>
    void satisfy(Random& random, std::span<Setting> settings) {
        const Values& value = *values_;
        while (!open_.empty()) {
            Literal f = open_.back();
            open_.pop_back();
            while (node_of(f) >= program_->first_decision()) {
                const auto [condition, high, low] = program_->decision(node_of(f));
                const Literal sign = f & 1;
                const bool is_high = random.uniform() * value[f] < value[condition] * value[high ^ sign];
                require(is_high ? condition : negate(condition), settings);
                f = (is_high ? high : low) ^ sign;
            }
            require(f, settings);
        }
    }

    /// Makes `larger` true and `smaller`, which implies it, false.
    template <class Random>
    void draw_gap(Literal larger, Literal smaller, Random& random, std::span<Setting> settings) {
        const Values& value = *values_;
        while (node_of(larger) != 0 && node_of(smaller) != 0) {
            const std::uint32_t level = std::min(crossings_->level(larger), crossings_->level(smaller));
            const Literal condition = literal_of(program_->levels[level]);
            const auto split = [&](Literal f) {
                return crossings_->level(f) == level ? program_->expand(f) : Decision{condition, f, f};
            };
            const Decision a = split(larger);
            const Decision b = split(smaller);
            const double on_high = value[condition] * std::max(value.difference(a.high, b.high), 0.0);
            const double on_low = value[negate(condition)] * std::max(value.difference(a.low, b.low), 0.0);
            const bool is_high = a.low == b.low || random.uniform() * (on_high + on_low) < on_high;
            require(is_high ? condition : negate(condition), settings);
            larger = is_high ? a.high : a.low;
            smaller = is_high ? b.high : b.low;
        }
        open_.push_back(node_of(larger) != 0 ? larger : negate(smaller));
    }

    const Crossings* crossings_;
    const Program* program_;
    std::optional<Values> values_;
    std::vector<double> rates_;  // By literal: at which it turns true.
    std::vector<Literal> open_;  // That must yet be made true.
};

inline std::uint32_t Crossings::level(Literal f) const {
    return level_of_[node_of(program_.decision(node_of(f)).condition)];
}

}  // namespace firerel::boolean
