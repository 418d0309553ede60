#include "simulate/gap.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "integrate/team.hpp"
#include "simulate/random.hpp"
#include "simulate/tally.hpp"

namespace firerel::simulate {
namespace {

using boolean::Literal;
using boolean::node_of;

constexpr std::uint32_t kWordBits = 64;
constexpr std::uint32_t kGapBlock = 512;  // States. Then 0.5 to that power is still a normal number.
constexpr std::uint64_t kWorkOfADraw = 2;
constexpr std::uint64_t kWorkOfAnEdge = 1;
constexpr std::uint64_t kWorkOfAStep = 6;
constexpr std::uint64_t kStepsToAPoll = 1 << 16;
constexpr double kWorkOfARound = 1e7;  // For each thread, which then waits for the others.

using Bits = std::array<std::uint64_t, kGapBlock / kWordBits>;

class GapDrawer {
public:
    GapDrawer(const Gap& gap, bool counts_variables, Control* control)
        : gap_(gap), control_(control), bits_(gap.circuit.size()) {
        bits_[0].fill(~0ULL);
        for (const boolean::Chance chance : gap.variables)
            spacings_.push_back(-1 / std::log1p(-std::min(chance.yes, chance.no)));
        if (counts_variables) tally_.hits_with.resize(gap.variables.size());
    }

    void run_block(Stream stream) {
        if (control_ != nullptr) control_->poll("simulation");
        draw_freely(stream);
        follow_paths(stream);
        const boolean::Circuit& circuit = gap_.circuit;
        for (std::uint32_t gate = circuit.first_gate(); gate < circuit.size(); ++gate)
            bits_[gate] = evaluate(gate);
        tally_.work += kWorkOfAnEdge * circuit.edges();
        tally_.states += kGapBlock;
        const Bits top = read(circuit.top);
        const std::uint64_t hits = count_common(top, top);
        tally_.hits += hits;
        for (std::size_t variable = 0; hits > 0 && variable < tally_.hits_with.size(); ++variable)
            tally_.hits_with[variable] += count_common(top, bits_[variable + 1]);
    }

    void move_tally_to(GapTally& total) {
        total.states += std::exchange(tally_.states, 0);
        total.hits += std::exchange(tally_.hits, 0);
        total.work += std::exchange(tally_.work, 0);
        for (std::size_t variable = 0; variable < total.hits_with.size(); ++variable)
            total.hits_with[variable] += std::exchange(tally_.hits_with[variable], 0);
    }

private:
    /// The states from `first` to `end` share their path so far. They are exchangeable, so those that take
    /// a branch can be neighbours.
    struct Bundle {
        Literal upper, lower;
        std::uint32_t first, end;
    };

    static std::uint64_t count_common(const Bits& a, const Bits& b) {
        std::uint64_t count = 0;
        for (std::size_t word = 0; word < a.size(); ++word) count += std::popcount(a[word] & b[word]);
        return count;
    }

    /// Skips from one state with a variable's rarer value to the next.
    void draw_freely(Stream& stream) {
        for (std::size_t variable = 0; variable < spacings_.size(); ++variable) {
            Bits& bits = bits_[variable + 1];
            bits.fill(gap_.variables[variable].yes > gap_.variables[variable].no ? ~0ULL : 0);
            for (std::uint32_t state = 0;; ++state) {
                tally_.work += kWorkOfADraw;
                const double skipped = stream.exponential() * spacings_[variable];
                if (!(skipped >= 0 && skipped < kGapBlock - state)) break;
                state += static_cast<std::uint32_t>(skipped);
                bits[state / kWordBits] ^= 1ULL << state % kWordBits;
            }
        }
    }

    /// By inversion, for a probability of at most a half.
    static std::uint32_t binomial(std::uint32_t trials, double chance, Stream& stream) {
        double rest = stream.uniform();
        if (rest < 1 - trials * chance) return 0;
        if (trials == 1) return 1;
        double term = std::exp(trials * std::log1p(-chance));
        std::uint32_t count = 0;
        for (; count < trials && rest >= term; ++count) {
            rest -= term;
            term *= chance / (1 - chance) * (trials - count) / (count + 1);
        }
        return count;
    }

    static void assign(Bits& bits, std::uint32_t first, std::uint32_t end, bool value) {
        while (first < end) {
            const std::uint32_t count = std::min(end - first, kWordBits - first % kWordBits);
            const std::uint64_t mask = ~0ULL >> (kWordBits - count) << first % kWordBits;
            std::uint64_t& word = bits[first / kWordBits];
            word = value ? word | mask : word & ~mask;
            first += count;
        }
    }

    /// The lower diagram implies the upper, so the probability of the gap below any two of their nodes is
    /// the difference of the nodes' own.
    void follow_paths(Stream& stream) {
        const boolean::Bracket& bracket = gap_.bracket;
        for (bundles_ = {{bracket.upper, bracket.lower, 0, kGapBlock}}; !bundles_.empty();) {
            Bundle bundle = bundles_.back();
            bundles_.pop_back();
            while (node_of(bundle.upper) != 0 || node_of(bundle.lower) != 0) {
                const std::uint32_t level =
                    std::min(bracket.level(bundle.upper), bracket.level(bundle.lower));
                const auto [upper_high, upper_low] = bracket.branches(bundle.upper, level);
                const auto [lower_high, lower_low] = bracket.branches(bundle.lower, level);
                const std::uint32_t variable = bracket.order[level];
                const boolean::Chance own = gap_.variables[variable - 1];
                double yes =
                    own.yes * std::max(0.0, boolean::difference(gap_.values, upper_high, lower_high));
                double no = own.no * std::max(0.0, boolean::difference(gap_.values, upper_low, lower_low));
                if (!(yes + no > 0)) std::tie(yes, no) = std::pair(own.yes, own.no);  // Lost in the rounding.
                const std::uint32_t states = bundle.end - bundle.first;
                const std::uint32_t rarer = binomial(states, std::min(yes, no) / (yes + no), stream);
                const std::uint32_t split = bundle.first + (yes < no ? rarer : states - rarer);
                assign(bits_[variable], bundle.first, split, true);
                assign(bits_[variable], split, bundle.end, false);
                const Bundle high{upper_high, lower_high, bundle.first, split};
                const Bundle low{upper_low, lower_low, split, bundle.end};
                if (split > bundle.first && split < bundle.end) bundles_.push_back(high);
                bundle = split < bundle.end ? low : high;
                tally_.work += kWorkOfAStep;
                if (++steps_ % kStepsToAPoll == 0 && control_ != nullptr) control_->poll("simulation");
            }
        }
    }

    Bits read(Literal literal) const {
        Bits bits = bits_[node_of(literal)];
        const std::uint64_t flip = boolean::is_negated(literal) ? ~0ULL : 0;
        for (std::uint64_t& word : bits) word ^= flip;
        return bits;
    }

    /// Binary counters that start k short of their overflow.
    Bits at_least(std::span<const Literal> inputs, std::uint32_t k) {
        counters_.resize(std::bit_width(k));
        for (std::size_t digit = 0; digit < counters_.size(); ++digit)
            counters_[digit].fill((-k >> digit & 1) != 0 ? ~0ULL : 0);
        Bits result{};
        for (const Literal input : inputs) {
            Bits carry = read(input);
            for (Bits& digit : counters_) {
                for (std::size_t word = 0; word < carry.size(); ++word)
                    carry[word] &= std::exchange(digit[word], digit[word] ^ carry[word]);
            }
            for (std::size_t word = 0; word < carry.size(); ++word) result[word] |= carry[word];
        }
        tally_.work += kWorkOfAnEdge * inputs.size() * counters_.size();
        return result;
    }

    Bits evaluate(std::uint32_t gate) {
        const auto inputs = gap_.circuit.inputs(gate);
        const boolean::Op op = gap_.circuit.op(gate);
        if (op == boolean::Op::at_least) return at_least(inputs, gap_.circuit.k(gate));
        Bits result = read(inputs.front());
        for (const Literal input : inputs.subspan(1)) {
            const Bits bits = read(input);
            if (op == boolean::Op::all) {
                for (std::size_t word = 0; word < bits.size(); ++word) result[word] &= bits[word];
            } else {
                for (std::size_t word = 0; word < bits.size(); ++word) result[word] ^= bits[word];
            }
        }
        return result;
    }

    const Gap& gap_;
    Control* control_;              // Null on all threads but the job's own.
    std::vector<Bits> bits_;        // By node of the circuit.
    std::vector<double> spacings_;  // By variable: the mean distance between its rarer values.
    std::vector<Bundle> bundles_;
    std::vector<Bits> counters_;
    std::uint64_t steps_ = 0;
    GapTally tally_;
};

}  // namespace

void sample_gap(const Gap& gap, std::uint64_t seed, std::uint64_t campaign, double states, GapTally& tally,
                Control& control) {
    const auto bytes = static_cast<double>((sizeof(Bits) + 2 * sizeof(double)) * gap.circuit.size());
    control.demand(bytes, "A block of sampled states");
    const auto work_of = [&](double count) {
        return count * static_cast<double>(tally.work) /
               static_cast<double>(std::max<std::uint64_t>(tally.states, 1));
    };
    const bool is_brief = work_of(states - static_cast<double>(tally.states)) < kWorkOfARound / 16;
    integrate::Team team(is_brief || !control.fits(2 * bytes * control.threads()) ? 1 : control.threads());
    std::vector<GapDrawer> drawers;
    drawers.reserve(team.size());
    for (unsigned member = 0; member < team.size(); ++member)
        drawers.emplace_back(gap, !tally.hits_with.empty(), member == 0 ? &control : nullptr);
    while (static_cast<double>(tally.states) < states) {
        const double left = std::ceil((states - static_cast<double>(tally.states)) / kGapBlock);
        const double each = tally.states == 0 ? 1 : std::ceil(kWorkOfARound / work_of(kGapBlock));
        const std::uint64_t first = tally.states / kGapBlock;
        team.for_each(static_cast<std::size_t>(std::min(left, each * team.size())),
                      [&](std::size_t block, unsigned member) {
                          drawers[member].run_block({seed, campaign, first + block});
                      });
        for (GapDrawer& drawer : drawers) drawer.move_tally_to(tally);
    }
}

double share_error(double share, double states) {
    constexpr double kSquare = kNormalQuantile * kNormalQuantile;
    const double spread = kNormalQuantile * std::sqrt(states * share * (1 - share) + kSquare / 4);
    return (spread + kSquare * std::abs(0.5 - share)) / (states + kSquare);
}

}  // namespace firerel::simulate
