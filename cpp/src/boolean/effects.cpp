#include "boolean/effects.hpp"

#include <cmath>
#include <optional>
#include <ranges>
#include <unordered_map>

#include "boolean/values.hpp"

namespace firerel::boolean {
namespace {

constexpr std::string_view kStage = "importance";
constexpr double kCancellation = 1e-5;  // A difference below this share of its terms is worked out again.

void add(Chance& sum, Chance term, double weight = 1) {
    sum.yes += weight * term.yes;
    sum.no += weight * term.no;
}

/// Adds to ranges of levels and reads single levels, without a subtraction.
class RangeSums {
public:
    explicit RangeSums(std::size_t size) : size_(size), sums_(2 * size) {}

    void add_to(std::size_t first, std::size_t end, Chance term) {
        for (first += size_, end += size_; first < end; first /= 2, end /= 2) {
            if (first % 2 == 1) add(sums_[first++], term);
            if (end % 2 == 1) add(sums_[--end], term);
        }
    }

    Chance at(std::size_t level) const {
        Chance sum{0, 0};
        for (level += size_; level > 0; level /= 2) add(sum, sums_[level]);
        return sum;
    }

private:
    std::size_t size_;
    std::vector<Chance> sums_;
};

class EffectPass {
public:
    EffectPass(const Program& program, std::span<const Chance> variables, Control& control)
        : program_(program),
          control_(control),
          values_(program, variables),
          level_of_(program.level_of_conditions()),
          reach_(2 * std::size_t{program.size()}),
          unaffected_{values_.chance(program.top), values_.chance(program.top), 0},
          effects_(program.first_decision() + program.modules.size(), unaffected_) {}

    Effects run() && {
        const Chance flip = is_negated(program_.top) ? Chance{0, 1} : Chance{1, 0};
        effect(node_of(program_.top)) = {flip, {flip.no, flip.yes}, flip.yes - flip.no};
        auto vote = program_.votes.rbegin();
        for (const Module& module : program_.modules | std::views::reverse) {
            const bool is_vote = vote != program_.votes.rend() && vote->node == module.root;
            const auto local = is_vote ? within_vote(*vote++) : within_diagram(module);
            const Effect outer = effect(module.root);
            for (std::size_t level = 0; level < local.size(); ++level) {
                effect(program_.levels[module.first_level + level]) = compose(outer, local[level]);
            }
        }
        return {unaffected_.if_true, {effects_.begin() + 1, effects_.begin() + program_.first_decision()}};
    }

private:
    /// On the top, of a variable or of a module's root.
    Effect& effect(std::uint32_t node) {
        if (node < program_.first_decision()) return effects_[node];
        const auto module = std::ranges::upper_bound(program_.modules, node, {}, &Module::end);
        return effects_[program_.first_decision() + (module - program_.modules.begin())];
    }

    static Effect compose(const Effect& outer, const Effect& inner) {
        const auto through = [&](Chance module) {
            Chance top{0, 0};
            add(top, outer.if_true, module.yes);
            add(top, outer.if_false, module.no);
            return Chance{std::min(top.yes, 1.0), std::min(top.no, 1.0)};
        };
        return {through(inner.if_true), through(inner.if_false), outer.difference * inner.difference};
    }

    std::vector<Effect> within_vote(const Vote& vote) const {
        const VoteCount count = values_.count(vote);
        const auto carried = count.given_each_input(true);
        control_.poll(kStage);
        const auto lost = count.given_each_input(false);
        control_.poll(kStage);
        const auto slopes = count.slopes();
        std::vector<Effect> local;
        for (std::size_t input = 0; input < slopes.size(); ++input) {
            const Chance with{carried[input].yes, lost[input].yes};
            const Chance without{carried[input].no, lost[input].no};
            local.push_back(is_negated(vote.inputs[input]) ? Effect{without, with, -slopes[input]}
                                                           : Effect{with, without, slopes[input]});
        }
        return local;
    }

    /// By level: the effect of its condition on the module's root. A path through the diagram either meets
    /// a decision on the level or jumps over it.
    std::vector<Effect> within_diagram(const Module& module) {
        const std::size_t levels = module.end_level - module.first_level;
        const auto local_level = [&](Literal f) {
            return std::min<std::size_t>(level(f) - module.first_level, levels);
        };
        std::vector<Effect> local(levels);
        std::vector<double> terms(levels);
        RangeSums jumps(levels);
        reach_[literal_of(module.root)] = 1;
        jumps.add_to(0, local_level(literal_of(module.root)), values_.chance(literal_of(module.root)));
        for (Literal f = literal_of(module.end); f-- > literal_of(module.begin);) {
            tick();
            const double reach = reach_[f];
            if (reach == 0) continue;
            const std::size_t own = local_level(f);
            const auto [condition, high, low] = program_.expand(f);
            add(local[own].if_true, values_.chance(high), reach);
            add(local[own].if_false, values_.chance(low), reach);
            local[own].difference += reach * values_.difference(high, low);
            terms[own] += reach * values_.smaller_sum(high, low);
            for (const auto& [taken, branch] :
                 {std::pair(condition, high), std::pair(negate(condition), low)}) {
                const double flow = reach * values_[taken];
                reach_[branch] += flow;
                jumps.add_to(own + 1, local_level(branch),
                             {flow * values_[branch], flow * values_[negate(branch)]});
            }
        }
        std::vector<bool> cancelled(levels);
        for (std::size_t at = 0; at < levels; ++at) {
            add(local[at].if_true, jumps.at(at));
            add(local[at].if_false, jumps.at(at));
            cancelled[at] = std::abs(local[at].difference) < kCancellation * terms[at];
            if (cancelled[at]) local[at].difference = 0;
        }
        for (Literal f = literal_of(module.begin); f < literal_of(module.end); ++f) {
            tick();
            if (reach_[f] == 0 || !cancelled[local_level(f)]) continue;
            const Decision decision = program_.expand(f);
            local[local_level(f)].difference += reach_[f] * exact_difference(decision.high, decision.low);
        }
        differences_ = decltype(differences_)();
        return local;
    }

    std::optional<double> known_difference(Literal f, Literal g) const {
        const double plain = values_.difference(f, g);
        if (f == g || !(std::abs(plain) < kCancellation * values_.smaller_sum(f, g))) return plain;
        const auto found = differences_.find(std::uint64_t{f} << 32 | g);
        return found == differences_.end() ? std::nullopt : std::optional(found->second);
    }

    /// P(f) - P(g), by following both down until they meet or differ clearly.
    double exact_difference(Literal first, Literal second) {
        if (const auto known = known_difference(first, second)) return *known;
        double result = 0;
        for (std::vector<std::pair<Literal, Literal>> stack{{first, second}}; !stack.empty();) {
            tick();
            const auto [f, g] = stack.back();
            const std::uint32_t top = std::min(level(f), level(g));
            const auto split = [&](Literal h) {
                return level(h) == top ? program_.expand(h)
                                       : Decision{literal_of(program_.levels[top]), h, h};
            };
            const Decision a = split(f);
            const Decision b = split(g);
            const auto high = known_difference(a.high, b.high);
            const auto low = known_difference(a.low, b.low);
            if (!high) {
                stack.emplace_back(a.high, b.high);
            } else if (!low) {
                stack.emplace_back(a.low, b.low);
            } else {
                result = values_[a.condition] * *high + values_[negate(a.condition)] * *low;
                differences_.emplace(std::uint64_t{f} << 32 | g, result);
                stack.pop_back();
            }
        }
        return result;
    }

    std::uint32_t level(Literal f) const {
        return node_of(f) == 0 ? ~0U : level_of_[node_of(program_.decision(node_of(f)).condition)];
    }

    void tick() {
        if (steps_++ % 16384 != 0) return;
        control_.poll(kStage);
        control_.demand(48.0 * program_.size() + 56.0 * static_cast<double>(differences_.size()),
                        "The importance measures");
    }

    const Program& program_;
    Control& control_;
    Values values_;
    std::vector<std::uint32_t> level_of_;
    std::vector<double> reach_;  // By literal: the probability that the path from its module's root meets it.
    Effect unaffected_;
    std::vector<Effect> effects_;
    std::unordered_map<std::uint64_t, double> differences_;
    std::size_t steps_ = 0;
};

}  // namespace

Effects effects(const Program& program, std::span<const Chance> variables, Control& control) {
    return EffectPass(program, variables, control).run();
}

}  // namespace firerel::boolean
