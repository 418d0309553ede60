#include "boolean/crossings.hpp"

#include <unordered_map>

#include "firerel/error.hpp"

namespace firerel::boolean {
namespace {

constexpr double kBytesPerGapNode = 120;
constexpr std::size_t kMostGapNodes = 2'000'000;

/// By variable: whether the formula can both rise and fall with it, as far as its gates tell.
std::vector<bool> binate_variables(const Formula& formula) {
    std::vector<bool> reached(2 * (formula.variables + formula.gates.size()));  // By node and sign.
    for (std::vector<std::size_t> open{2 * std::size_t{formula.top}}; !open.empty();) {
        const std::size_t way = open.back();
        open.pop_back();
        if (reached[way]) continue;
        reached[way] = true;
        if (way / 2 < formula.variables) continue;
        const Gate& gate = formula.gates[way / 2 - formula.variables];
        for (const std::size_t input : gate.inputs) {
            if (gate.type != GateType::negation) open.push_back(2 * input + way % 2);
            if (gate.type == GateType::negation || gate.type == GateType::parity)
                open.push_back(2 * input + 1 - way % 2);
        }
    }
    std::vector<bool> is_binate(formula.variables);
    for (std::size_t variable = 0; variable < formula.variables; ++variable)
        is_binate[variable] = reached[2 * variable] && reached[2 * variable + 1];
    return is_binate;
}

}  // namespace

Crossings::Crossings(const Formula& formula, Control& control)
    : program_(compile(formula, Votes::as_decisions, control)),
      own_nodes_(program_.size()),
      level_of_(program_.level_of_conditions()) {
    const std::vector<bool> is_binate = binate_variables(formula);
    if (std::ranges::find(is_binate, true) != is_binate.end()) add_gaps(is_binate, control);
}

void Crossings::add_gaps(const std::vector<bool>& is_binate, Control& control) {
    std::unordered_map<std::uint64_t, Literal> conjunctions;
    const auto key_of = [](Literal a, Literal b) {
        return std::uint64_t{std::min(a, b)} << 32 | std::max(a, b);
    };
    const auto known = [&](Literal a, Literal b) -> std::optional<Literal> {
        if (a == kFalse || b == kFalse || a == negate(b)) return kFalse;
        if (a == kTrue || a == b) return b;
        if (b == kTrue) return a;
        const auto found = conjunctions.find(key_of(a, b));
        return found == conjunctions.end() ? std::nullopt : std::optional(found->second);
    };
    const auto both = [&](Literal first, Literal second) {
        Literal result = kFalse;
        for (std::vector<std::pair<Literal, Literal>> open{{first, second}}; !open.empty();) {
            const auto [a, b] = open.back();
            if (const std::optional<Literal> done = known(a, b)) {
                result = *done;
                open.pop_back();
                continue;
            }
            const std::uint32_t top = std::min(level(a), level(b));
            const Literal condition = literal_of(program_.levels[top]);
            const Decision x = level(a) == top ? program_.expand(a) : Decision{condition, a, a};
            const Decision y = level(b) == top ? program_.expand(b) : Decision{condition, b, b};
            const std::optional<Literal> high = known(x.high, y.high);
            const std::optional<Literal> low = known(x.low, y.low);
            if (!high) open.emplace_back(x.high, y.high);
            if (!low) open.emplace_back(x.low, y.low);
            if (!high || !low) continue;
            if (*high != *low) program_.decisions.push_back({condition, *high, *low});
            conjunctions[key_of(a, b)] = *high == *low ? *high : literal_of(program_.size() - 1);
            if (conjunctions.size() % 4096 != 0) continue;
            control.poll("decision diagram");
            control.demand(kBytesPerGapNode * static_cast<double>(conjunctions.size()),
                           "The decision diagram");
            if (conjunctions.size() > kMostGapNodes)
                throw LimitError("The decision diagram of the tree's changes of state is too large.");
        }
        return result;
    };

    std::vector<bool> holds_binate(own_nodes_);
    std::copy(is_binate.begin(), is_binate.end(), holds_binate.begin() + 1);
    gaps_.resize(own_nodes_);
    for (std::uint32_t node = program_.first_decision(); node < own_nodes_; ++node) {
        const auto [condition, high, low] = program_.decision(node);
        const bool is_two_way = holds_binate[node_of(condition)];
        holds_binate[node] = is_two_way || holds_binate[node_of(high)] || holds_binate[node_of(low)];
        if (is_two_way) gaps_[node] = Gaps{both(high, negate(low)), both(low, negate(high))};
    }
}

void Crossings::Snapshot::evaluate(std::span<const Chance> chances, std::span<const Flips> flips) {
    const Values& value = values_.emplace(*program_, chances);
    rates_.resize(2 * std::size_t{crossings_->own_nodes_});
    double* const rates = rates_.data();
    for (std::size_t variable = 0; variable < flips.size(); ++variable) {
        rates[literal_of(variable + 1)] = flips[variable].rising;
        rates[negate(literal_of(variable + 1))] = flips[variable].falling;
    }
    for (std::uint32_t node = program_->first_decision(); node < crossings_->own_nodes_; ++node) {
        const auto [condition, high, low] = program_->decision(node);
        const Literal f = literal_of(node);
        const double yes = value[condition];
        const double no = value[negate(condition)];
        const double rising = rates[condition];
        const double falling = rates[negate(condition)];
        const auto [rise, fall] = gap_chances(f);
        rates[f] = yes * rates[high] + no * rates[low] + rising * rise + falling * fall;
        rates[negate(f)] =
            yes * rates[negate(high)] + no * rates[negate(low)] + rising * fall + falling * rise;
    }
}

}  // namespace firerel::boolean
