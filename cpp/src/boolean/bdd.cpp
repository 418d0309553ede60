#include "boolean/bdd.hpp"

#include <algorithm>
#include <bit>
#include <functional>

#include "boolean/hash.hpp"

namespace firerel::boolean {
namespace {

constexpr std::size_t kMaxIndex = std::size_t{1} << 30;
constexpr std::size_t kKeptRequests = 256;  // A longer queue gives its memory back after use.
constexpr std::size_t kLookAhead = 8;
// A request's link and answers, and the node and table entries that it may become.
constexpr double kBytesPerRequest = 48;

/// The upper half of a double has its range, and digits enough to judge a subproblem's weight.
std::uint32_t pack(double mass) {
    return static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(mass) >> 32);
}
double unpack(std::uint32_t mass) { return std::bit_cast<double>(std::uint64_t{mass} << 32); }

}  // namespace

Bdd::Bdd(std::uint32_t levels, Control& control) : control_(control), levels_(levels) {
    nodes_.push_back({levels, kTrue, kTrue});
}

double Bdd::bytes() const {
    const std::size_t pending = answers_.size() / 2;  // Subproblems that may each become a node.
    return static_cast<double>((sizeof(Node) + sizeof(Literal)) * nodes_.size() +
                               (sizeof(Node) + 2 * sizeof(Entry)) * pending + sizeof(Entry) * table_entries_ +
                               sizeof(Level) * levels_.size() + sizeof(Literal) * answers_.capacity() +
                               sizeof(Link) * links_.capacity() + sizeof(Request) * requests_ +
                               sizeof(std::uint32_t) * seen_.capacity());
}

inline void Bdd::tick(std::size_t step) {
    if (step % 16384 == 16383) control_.poll("decision diagram");
}

void Bdd::reserve(Level& level, std::size_t more) {
    const std::size_t needed = (level.count + more) * 3 / 2 + 1;
    if (needed <= level.table.size()) return;
    std::vector<Entry> table(std::bit_ceil(std::max<std::size_t>(needed, 8)));
    const std::size_t mask = table.size() - 1;
    for (const Entry entry : level.table) {
        if (entry.node == 0) continue;
        tick(entry.hash);
        std::size_t at = entry.hash & mask;
        while (table[at].node != 0) at = (at + 1) & mask;
        table[at] = entry;
    }
    table_entries_ += table.size() - level.table.size();
    level.table = std::move(table);
}

/// The level's table must have room.
inline Literal Bdd::make(std::uint32_t level, Literal high, Literal low) {
    if (high == low) return high;
    const Literal flip = high & 1;
    high ^= flip;
    low ^= flip;
    Level& row = levels_[level];
    const std::uint32_t hash = hash_pair(high, low);
    const std::size_t mask = row.table.size() - 1;
    for (std::size_t at = hash & mask;; at = (at + 1) & mask) {
        Entry& entry = row.table[at];
        if (entry.node == 0) {
            entry = {hash, static_cast<std::uint32_t>(nodes_.size())};
            nodes_.push_back({level, high, low});
            ++row.count;
        } else if (entry.hash != hash || nodes_[entry.node].high != high || nodes_[entry.node].low != low) {
            continue;
        }
        return literal_of(entry.node) ^ flip;
    }
}

Literal Bdd::variable(std::uint32_t level) {
    reserve(levels_[level], 1);
    return make(level, kTrue, kFalse);
}

template <Bdd::Kind kKind>
inline void Bdd::request(Literal f, Literal g, Literal h, std::uint32_t answer) {
    const auto settle = [&](Literal result) { answers_[answer] = result; };
    if constexpr (kKind == Kind::choice) {
        if (node_of(f) == 0) return settle(f == kTrue ? g : h);
        if (node_of(g) == node_of(f)) g = g == f ? kTrue : kFalse;
        if (node_of(h) == node_of(f)) h = h == f ? kFalse : kTrue;
        if (g == h) return settle(g);
        if (node_of(g) == 0 && node_of(h) == 0) return settle(f ^ g);
    } else {
        if (f > g) std::swap(f, g);
        if (f == kTrue || f == g) return settle(g);
        if (f == kFalse || f == negate(g)) return settle(kFalse);
    }
    std::uint32_t top = std::min(level(f), level(g));
    if constexpr (kKind == Kind::choice) top = std::min(top, level(h));
    auto& queue = levels_[top].requests;
    if (queue.empty()) {
        waiting_.push_back(top);
        std::ranges::push_heap(waiting_, std::greater{});
    }
    queue.push_back({f, g, h, answer});
    ++requests_;
}

/// Moves the level's distinct requests to the front of its queue, and counts them.
template <Bdd::Kind kKind>
std::uint32_t Bdd::merge_requests(std::uint32_t level) {
    auto& queue = levels_[level].requests;
    const auto first = static_cast<std::uint32_t>(answers_.size() / 2);
    stages_.push_back({level, first, static_cast<std::uint32_t>(links_.size())});
    seen_.assign(std::bit_ceil(2 * queue.size()), 0);  // Positions in the queue, from 1.
    const std::size_t mask = seen_.size() - 1;
    std::uint32_t distinct = 0;
    for (const Request next : queue) {
        std::size_t at =
            (kKind == Kind::choice ? hash_triple(next.f, next.g, next.h) : hash_pair(next.f, next.g)) & mask;
        for (; seen_[at] != 0; at = (at + 1) & mask) {
            Request& other = queue[seen_[at] - 1];
            if (other.f != next.f || other.g != next.g || (kKind == Kind::choice && other.h != next.h))
                continue;
            if constexpr (kKind == Kind::rounded) other.h = pack(unpack(other.h) + unpack(next.h));
            break;
        }
        if (seen_[at] == 0) {
            queue[distinct] = next;
            seen_[at] = ++distinct;
        }
        links_.push_back({first + seen_[at] - 1, next.answer});
        tick(links_.size());
    }
    return distinct;
}

/// A bound on the request's conjunction that is at hand: false from below, and the less likely operand from
/// above. With it, the most that it can change the result's probability.
inline std::pair<Literal, double> Bdd::stand_in(Request request) const {
    const auto values = rounding_->values;
    auto [rarer, other] = std::pair(request.f, request.g);
    if (values[other] < values[rarer] || values[negate(other)] > values[negate(rarer)])
        std::swap(rarer, other);
    if (!rounding_->is_upward) return {kFalse, unpack(request.h) * values[rarer]};
    return {rarer, unpack(request.h) * std::min(values[rarer], values[negate(other)])};
}

/// Ranks the requests by what skipping them could change, and returns the least rank that is not skipped.
std::uint64_t Bdd::rank_requests(std::span<const Request> requests) {
    ranks_.clear();
    for (const Request request : requests)
        ranks_.push_back(std::uint64_t{pack(stand_in(request).second)} << 32 | ranks_.size());
    const std::uint64_t least = std::uint64_t{pack(rounding_->cutoff)} << 32;
    if (ranks_.size() <= rounding_->width) return least;
    sorted_ranks_ = ranks_;
    const auto last_kept = sorted_ranks_.end() - static_cast<std::ptrdiff_t>(rounding_->width);
    std::ranges::nth_element(sorted_ranks_, last_kept);
    return std::max(least, *last_kept);
}

template <Bdd::Kind kKind>
void Bdd::expand(std::uint32_t level) {
    const std::uint32_t distinct = merge_requests<kKind>(level);
    auto& queue = levels_[level].requests;
    const auto branches = [&](Literal f) -> std::pair<Literal, Literal> {
        const Node& node = nodes_[node_of(f)];
        if (node.level != level) return {f, f};
        return {node.high ^ (f & 1), node.low ^ (f & 1)};
    };
    const std::uint64_t least_rank = kKind == Kind::rounded ? rank_requests({queue.begin(), distinct}) : 0;
    auto answer = static_cast<std::uint32_t>(answers_.size());
    answers_.resize(answers_.size() + 2 * distinct);
    for (std::uint32_t at = 0; at < distinct; ++at) {
        if (at + 2 * kLookAhead < distinct) {
            __builtin_prefetch(&nodes_[node_of(queue[at + 2 * kLookAhead].f)]);
            __builtin_prefetch(&nodes_[node_of(queue[at + 2 * kLookAhead].g)]);
            for (const Literal f : {queue[at + kLookAhead].f, queue[at + kLookAhead].g}) {
                __builtin_prefetch(&nodes_[node_of(nodes_[node_of(f)].high)]);
                __builtin_prefetch(&nodes_[node_of(nodes_[node_of(f)].low)]);
            }
        }
        tick(++work_);
        std::pair h(kFalse, kFalse);
        if constexpr (kKind == Kind::choice) h = branches(queue[at].h);
        if constexpr (kKind == Kind::rounded) {
            if (ranks_[at] < least_rank) {
                answers_[answer] = answers_[answer + 1] = stand_in(queue[at]).first;
                answer += 2;
                ++rounding_->skipped;
                continue;
            }
            const double mass = unpack(queue[at].h);
            h = {pack(mass * rounding_->levels[level].yes), pack(mass * rounding_->levels[level].no)};
        }
        const auto [f_high, f_low] = branches(queue[at].f);
        const auto [g_high, g_low] = branches(queue[at].g);
        request<kKind>(f_high, g_high, h.first, answer++);
        request<kKind>(f_low, g_low, h.second, answer++);
    }
    requests_ -= queue.size();
    queue.resize(0);
    if (queue.capacity() > kKeptRequests) queue = {};
}

void Bdd::reduce(Stage stage) {
    const std::size_t end = answers_.size() / 2;
    Level& row = levels_[stage.level];
    reserve(row, end - stage.problem);
    for (std::size_t at = stage.problem; at < end; ++at) {
        if (at + kLookAhead < end) {
            const Literal high = answers_[2 * (at + kLookAhead)];
            const Literal low = answers_[2 * (at + kLookAhead) + 1];
            __builtin_prefetch(&row.table[hash_pair(high & ~1U, low ^ (high & 1)) & (row.table.size() - 1)]);
        }
        answers_[2 * at] = make(stage.level, answers_[2 * at], answers_[2 * at + 1]);
        tick(at);
    }
    for (const Link link : std::span(links_.begin() + stage.link, links_.end())) {
        answers_[link.answer] = answers_[2 * link.problem];
    }
    links_.resize(stage.link);
    answers_.resize(2 * stage.problem);
}

void Bdd::abandon() {
    for (const std::uint32_t level : waiting_) levels_[level].requests = {};
    waiting_.clear();
    requests_ = 0;
    stages_.clear();
    links_ = {};
    answers_ = {};
    seen_ = std::vector<std::uint32_t>();
}

template <Bdd::Kind kKind>
std::optional<Literal> Bdd::operate(Request first, std::uint64_t max_work, double max_bytes) {
    if (!in_progress()) {
        answers_.resize(2);
        request<kKind>(first.f, first.g, first.h, first.answer);
    }
    while (in_progress()) {
        const std::uint32_t level = waiting_.front();
        const std::size_t ahead = 2 * levels_[level].requests.size();
        if (work_ >= max_work || bytes() + kBytesPerRequest * static_cast<double>(ahead) > max_bytes ||
            size() + links_.size() + ahead > kMaxIndex) {
            return std::nullopt;
        }
        std::ranges::pop_heap(waiting_, std::greater{});
        waiting_.pop_back();
        expand<kKind>(level);
    }
    for (; !stages_.empty(); stages_.pop_back()) reduce(stages_.back());
    return answers_[0];
}

std::optional<Literal> Bdd::choose(Literal f, Literal g, Literal h, std::uint64_t max_work,
                                   double max_bytes) {
    return h == kFalse ? operate<Kind::conjunction>({f, g, h, 0}, max_work, max_bytes)
                       : operate<Kind::choice>({f, g, h, 0}, max_work, max_bytes);
}

std::optional<Literal> Bdd::conjoin(Literal f, Literal g, Rounding& rounding, std::uint64_t max_work,
                                    double max_bytes) {
    rounding_ = &rounding;
    return operate<Kind::rounded>({f, g, pack(1), 0}, max_work, max_bytes);
}

void Bdd::compact(std::span<Literal> roots) {
    std::vector<Literal> image(nodes_.size());  // First a mark, then the new literal.
    for (const Literal root : roots) image[node_of(root)] = 1;
    for (std::size_t node = nodes_.size() - 1; node > 0; --node) {
        if (image[node] != 0) image[node_of(nodes_[node].high)] = image[node_of(nodes_[node].low)] = 1;
        tick(node);
    }
    image[0] = kTrue;
    std::size_t kept = 1;
    for (std::size_t node = 1; node < nodes_.size(); ++node) {
        tick(node);
        if (image[node] == 0) continue;
        const Node old = nodes_[node];
        image[node] = literal_of(kept);
        nodes_[kept++] = {old.level, substitute(old.high, image), substitute(old.low, image)};
    }
    nodes_.resize(kept);
    for (Literal& root : roots) root = substitute(root, image);
}

void Bdd::collect(std::span<Literal> roots) {
    abandon();
    for (Level& level : levels_) level = {};
    table_entries_ = 0;
    compact(roots);
    std::vector<std::uint32_t> counts(levels_.size() + 1);
    for (std::size_t node = 1; node < nodes_.size(); ++node) {
        ++counts[nodes_[node].level];
        tick(node);
    }
    for (std::size_t level = 0; level < levels_.size(); ++level) {
        reserve(levels_[level], counts[level]);
        if (counts[level] > 4096) control_.poll("decision diagram");
    }
    for (std::uint32_t node = 1; node < nodes_.size(); ++node) {
        Level& row = levels_[nodes_[node].level];
        const std::uint32_t hash = hash_pair(nodes_[node].high, nodes_[node].low);
        const std::size_t mask = row.table.size() - 1;
        std::size_t at = hash & mask;
        while (row.table[at].node != 0) at = (at + 1) & mask;
        row.table[at] = {hash, node};
        ++row.count;
        tick(node);
    }
}

Buffer<Bdd::Node> Bdd::release(std::span<Literal> roots) && {
    abandon();
    levels_.clear();
    compact(roots);
    nodes_.shrink_to_fit();
    return std::move(nodes_);
}

}  // namespace firerel::boolean
