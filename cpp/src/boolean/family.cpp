#include "boolean/family.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "boolean/hash.hpp"
#include "firerel/error.hpp"

namespace firerel::boolean {
namespace {

constexpr std::uint32_t kNoSets = SetFamily::kNoSets, kEmptySet = SetFamily::kEmptySet;
constexpr std::string_view kFamilyStage = "cut sets";

class Zbdd {
public:
    struct Node {
        std::uint32_t level, with, otherwise;
        bool operator==(const Node&) const = default;
    };

    Zbdd(double bytes_held, Control& control) : bytes_held_(bytes_held), control_(control) { grow_table(); }

    const std::vector<Node>& nodes() const { return nodes_; }

    std::uint32_t make(Node node) {
        if (node.with == kNoSets) return node.otherwise;
        if (2 * nodes_.size() >= table_.size()) grow_table();
        std::uint32_t& entry = find(node);
        if (entry == 0) {
            entry = static_cast<std::uint32_t>(nodes_.size());
            nodes_.push_back(node);
            const Orders with = orders_[node.with], otherwise = orders_[node.otherwise];
            orders_.push_back(
                {std::min(with.least + 1, otherwise.least), std::max(with.most + 1, otherwise.most)});
        }
        return entry;
    }

    /// The sets of f that include no set of g. No set of g may include another.
    std::uint32_t without(std::uint32_t f, std::uint32_t g) {
        std::uint32_t result = 0;
        const auto call = [&](std::uint32_t a, std::uint32_t b) {
            if (const auto known = look_up(a, b)) {
                result = *known;
            } else {
                stack_.push_back({a, b, 0, 0});
            }
        };
        for (call(f, g); !stack_.empty(); tick()) {
            Frame& frame = stack_.back();
            const Node a = nodes_[frame.f];
            const Node b =
                nodes_[frame.g].level == a.level ? nodes_[frame.g] : Node{a.level, kNoSets, frame.g};
            switch (frame.step++) {
                case 0:
                    call(a.with, b.with);
                    break;
                case 1:
                    call(result, b.otherwise);
                    break;
                case 2:
                    frame.with = result;
                    call(a.otherwise, b.otherwise);
                    break;
                default:
                    result = frame.with == a.with && result == a.otherwise
                                 ? frame.f
                                 : make({a.level, frame.with, result});
                    remember({frame.f, frame.g, result});
                    stack_.pop_back();
            }
        }
        return result;
    }

    void tick() {
        if (++steps_ % 16384 == 0) control_.poll(kFamilyStage);
    }

private:
    struct Frame {
        std::uint32_t f, g, with, step;
    };
    struct Orders {
        std::uint32_t least, most;
    };
    struct Result {
        std::uint32_t f, g, value;
    };

    /// Also moves g down to the level of f.
    std::optional<std::uint32_t> look_up(std::uint32_t f, std::uint32_t& g) {
        if (f <= kEmptySet) return g == kEmptySet ? kNoSets : f;
        for (; nodes_[g].level < nodes_[f].level; tick()) g = nodes_[g].otherwise;
        if (orders_[f].most < orders_[g].least) return f;
        if (g == kEmptySet || g == f) return kNoSets;
        const Result& entry = cached(f, g);
        return entry.f == f && entry.g == g ? std::optional(entry.value) : std::nullopt;
    }

    Result& cached(std::uint32_t f, std::uint32_t g) { return cache_[hash_pair(f, g) & (cache_.size() - 1)]; }

    std::uint32_t& find(Node node) {
        for (std::size_t at = hash_triple(node.with, node.otherwise, node.level);; ++at) {
            std::uint32_t& entry = table_[at & (table_.size() - 1)];
            if (entry == 0 || nodes_[entry] == node) return entry;
        }
    }

    /// With room for the old arrays while they grow, or for the family that is extracted at the end.
    void require(std::size_t table_size, std::size_t cache_size) const {
        const std::size_t bytes =
            (sizeof(Node) + sizeof(Orders) + 4) * table_size + sizeof(Result) * cache_size * 3 / 2;
        control_.demand(bytes_held_ + static_cast<double>(bytes), "The cut sets' diagram");
    }

    void grow_table() {
        const std::size_t size = std::max<std::size_t>(2 * table_.size(), 256);
        if (size > std::size_t{1} << 31) throw LimitError("The cut sets need a diagram of over 2^30 nodes.");
        require(size, cache_.size());
        table_.assign(size, 0);
        for (std::uint32_t node = 2; node < nodes_.size(); ++node, tick()) find(nodes_[node]) = node;
    }

    /// The cache grows with the work done, as one that keeps forgetting makes the time exponential.
    void remember(Result result) {
        cached(result.f, result.g) = result;
        if (++remembered_ < 2 * cache_.size()) return;
        remembered_ = 0;
        require(table_.size(), 2 * cache_.size());
        for (const Result old : std::exchange(cache_, std::vector<Result>(2 * cache_.size()))) {
            if (old.f != 0) cached(old.f, old.g) = old;
            tick();
        }
    }

    double bytes_held_;
    Control& control_;
    std::vector<Node> nodes_{{~0U, 0, 0}, {~0U, 0, 0}};
    std::vector<Orders> orders_{{~0U, 0}, {0, 0}};  // By node: the sizes of its sets.
    std::vector<std::uint32_t> table_;
    std::vector<Result> cache_ = std::vector<Result>(256);  // Forgets on a collision.
    std::vector<Frame> stack_;
    std::size_t remembered_ = 0, steps_ = 0;
};

class Minimiser {
public:
    Minimiser(const Program& program, Control& control)
        : program_(program), zbdd_(26.0 * program.size(), control), at_rest_(program.size()) {
        at_rest_[0] = true;
        for (std::uint32_t node = program.first_decision(); node < program.size(); ++node, zbdd_.tick()) {
            const Decision decision = program.decision(node);
            at_rest_[node] = at_rest(at_rest(decision.condition) ? decision.high : decision.low);
        }
    }

    SetFamily run() {
        const std::uint32_t top = node_of(program_.top);
        if (at_rest(program_.top)) return {program_.variables, {}, kEmptySet};
        if (top < program_.first_decision()) return {program_.variables, {}, top == 0 ? kNoSets : top + 1};
        const auto needed = needed_literals();
        const auto level_of = program_.level_of_conditions();
        sets_.resize(needed.size(), kNoSets);
        sets_[kTrue] = kEmptySet;
        for (Literal f = literal_of(program_.first_decision()); f < needed.size(); ++f, zbdd_.tick()) {
            if (!needed[f]) continue;
            const auto [condition, high, low] = from_rest(f);
            const bool can_happen =
                node_of(condition) < program_.first_decision() || sets_[condition] != kNoSets;
            const std::uint32_t with = can_happen ? zbdd_.without(sets_[high], sets_[low]) : kNoSets;
            sets_[f] = zbdd_.make({level_of[node_of(condition)], with, sets_[low]});
        }
        return extract(sets_[program_.top]);
    }

private:
    /// The value while every variable is false.
    bool at_rest(Literal f) const { return at_rest_[node_of(f)] != is_negated(f); }

    /// The literal of the node that only a failure can make true.
    Literal event(std::uint32_t node) const { return literal_of(node) ^ (at_rest_[node] ? 1 : 0); }

    Decision from_rest(Literal f) const {
        const auto [condition, high, low] = program_.expand(f);
        return at_rest(condition) ? Decision{negate(condition), low, high} : Decision{condition, high, low};
    }

    std::vector<bool> needed_literals() {
        std::vector<bool> needed(literal_of(program_.size()));
        needed[program_.top] = true;
        for (Literal f = literal_of(program_.size()); f-- > literal_of(program_.first_decision());
             zbdd_.tick()) {
            if (!needed[f]) continue;
            const auto [condition, high, low] = from_rest(f);
            needed[condition] = needed[high] = needed[low] = true;
        }
        return needed;
    }

    SetFamily extract(std::uint32_t root) {
        const auto& nodes = zbdd_.nodes();
        std::vector<std::uint32_t> image(nodes.size());  // First a mark, then the node in the family.
        image[root] = 1;
        for (std::uint32_t node = root; node > kEmptySet; --node, zbdd_.tick()) {
            if (image[node] == 0) continue;
            image[nodes[node].with] = image[nodes[node].otherwise] = 1;
            image[sets_[event(program_.levels[nodes[node].level])]] = 1;
        }
        image[kNoSets] = kNoSets;
        image[kEmptySet] = kEmptySet;
        SetFamily family{program_.variables, {}, kNoSets};
        for (std::uint32_t node = kEmptySet + 1; node <= root; ++node, zbdd_.tick()) {
            if (image[node] == 0) continue;
            const std::uint32_t condition = program_.levels[nodes[node].level];
            const std::uint32_t part =
                condition < program_.first_decision() ? condition + 1 : image[sets_[event(condition)]];
            image[node] = family.size();
            family.branches.push_back({part, image[nodes[node].with], image[nodes[node].otherwise]});
        }
        family.root = image[root];
        return family;
    }

    const Program& program_;
    Zbdd zbdd_;
    std::vector<bool> at_rest_;
    std::vector<std::uint32_t> sets_;  // By literal: its minimal cut sets.
};

}  // namespace

SetFamily minimal_cut_sets(const Formula& formula, Control& control) {
    return Minimiser(compile(formula, Votes::as_decisions, control), control).run();
}

}  // namespace firerel::boolean
