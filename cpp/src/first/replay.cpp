#include "first/replay.hpp"

#include <algorithm>
#include <bit>

namespace firerel::first {
namespace {

constexpr std::uint64_t kAll = UINT64_MAX;
constexpr std::uint32_t kFullestBucket = 32;

}  // namespace

Replay::Replay(const Model& model)
    : model_(&model),
      inputs_(inputs_of(model)),
      words_(model.node_count()),
      is_harmless_(model.components.size()) {
    for (const Gate& gate : model.gates)
        evaluation_work_ +=
            1 + gate.inputs.size() * (gate.type == GateType::at_least ? std::bit_width(gate.k) : 1) / 2;
    std::vector<Word> critical(is_harmless_.size() / kBits + 1);
    const bool holds_anyway = find_critical({}, critical);
    for (std::size_t variable = 0; variable < is_harmless_.size() && !holds_anyway; ++variable)
        is_harmless_[variable] = ~critical[variable / kBits] >> variable % kBits & 1;
    work_ = 0;
}

bool Replay::find_critical(std::span<const NodeId> down, std::span<Word> critical) {
    const std::size_t variables = is_harmless_.size();
    // The last word has a bit to spare, in which no other variable is down.
    for (std::size_t first = 0; first <= variables; first += kBits) {
        std::fill_n(words_.begin(), variables, 0);
        for (std::size_t bit = 0; bit < std::min(kBits, variables - first); ++bit)
            words_[first + bit] = Word{1} << bit;
        for (const NodeId variable : down) words_[variable] = kAll;
        critical[first / kBits] = evaluate();
    }
    return critical[variables / kBits] >> (kBits - 1) != 0;
}

/// Counts in binary, a word for each digit, from where the k-th input carries out of the last.
Replay::Word Replay::at_least(std::span<const NodeId> inputs, std::uint32_t k) const {
    if (k == 0) return kAll;
    const auto width = static_cast<unsigned>(std::bit_width(k - 1));
    std::array<Word, 32> digits;  // NOLINT(cppcoreguidelines-pro-type-member-init): only `width` are used.
    for (unsigned digit = 0; digit < width; ++digit) digits[digit] = ((0 - k) >> digit & 1) != 0 ? kAll : 0;
    Word reached = 0;
    for (const NodeId input : inputs) {
        Word carry = words_[input];
        for (unsigned digit = 0; digit < width; ++digit)
            carry &= std::exchange(digits[digit], digits[digit] ^ carry);
        reached |= carry;
    }
    return reached;
}

Replay::Word Replay::evaluate() {
    Word* const words = words_.data();
    auto node = static_cast<NodeId>(model_->components.size());
    for (const Gate& gate : model_->gates) {
        const std::span<const NodeId> inputs = inputs_[node];
        Word word = gate.type == GateType::all || gate.type == GateType::negation ? kAll : 0;
        if (gate.type == GateType::any) {
            for (const NodeId input : inputs) word |= words[input];
        } else if (gate.type == GateType::all) {
            for (const NodeId input : inputs) word &= words[input];
        } else if (gate.type == GateType::at_least) {
            word = at_least(inputs, gate.k);
        } else {
            for (const NodeId input : inputs) word ^= words[input];
        }
        words[node++] = word;
    }
    work_ += evaluation_work_;
    return words[model_->top];
}

/// The changes are spread over the time, so most of the sorting is done by counting them into buckets.
void Replay::sort_changes(std::size_t count, double end) {
    const std::size_t buckets = 2 * count + 1;
    const auto bucket_of = [scale = static_cast<double>(buckets - 1) / end](const Change& change) {
        return static_cast<std::uint32_t>(change.time * scale);
    };
    buckets_.assign(buckets + 1, 0);
    const std::span<const Change> changes(changes_.data(), count);
    std::uint32_t fullest = 0;
    for (const Change& change : changes) fullest = std::max(fullest, ++buckets_[bucket_of(change) + 1]);
    std::partial_sum(buckets_.begin(), buckets_.end(), buckets_.begin());
    Change* const sorted = sorted_.data();
    for (const Change& change : changes) sorted[buckets_[bucket_of(change)]++] = change;
    if (fullest > kFullestBucket) std::ranges::stable_sort(sorted, sorted + count, {}, &Change::time);
    for (std::size_t next = 1; next < count; ++next) {
        for (std::size_t at = next; at > 0 && sorted[at].time < sorted[at - 1].time; --at)
            std::swap(sorted[at], sorted[at - 1]);
    }
}

/// Returns how many of the sorted changes are left, which are put in `changes_`. `down` are those before
/// them.
std::size_t Replay::strike_out_lone_outages(std::size_t count, std::int32_t down) {
    const Change* const sorted = sorted_.data();
    Change* const left = changes_.data();
    std::size_t kept = 0;
    std::size_t since_calm = down == 0 ? 0 : 2;
    for (std::size_t index = 0; index < count; ++index) {
        const Change change = left[kept] = sorted[index];
        down += change.step;
        const auto is_calm = static_cast<std::size_t>(down == 0);
        const std::size_t is_struck =
            is_calm & static_cast<std::size_t>(since_calm == 1) & is_harmless_[change.variable];
        kept = kept + 1 - 2 * is_struck;
        since_calm = (since_calm + 1) * (1 - is_calm);
    }
    return kept;
}

std::span<const Replay::Failure> Replay::failures(std::span<const Outage> outages, double end) {
    if (changes_.size() < 2 * outages.size() + 1) {
        changes_.resize(4 * outages.size() + 1);
        sorted_.resize(changes_.size());
    }
    const std::size_t variables = is_harmless_.size();
    std::fill_n(words_.begin(), variables, 0);
    std::size_t count = 0;
    std::int32_t down = 0;
    for (const auto& [start, stop, variable] : outages) {
        if (start > 0) {
            changes_[count++] = {start, variable, 1};
        } else {
            words_[variable] ^= kAll;
            ++down;
        }
        changes_[count] = {stop, variable, -1};
        count += stop <= end ? 1 : 0;
    }
    work_ += 20 + 4 * count + variables / 8;
    if (count > 0) sort_changes(count, end);
    count = strike_out_lone_outages(count_ = count, down);

    // In each word, bit 0 is the state before its changes.
    failures_.clear();
    for (std::size_t first = 0; first == 0 || first < count; first += kBits - 1) {
        for (std::size_t variable = 0; variable < variables && first > 0; ++variable)
            words_[variable] = 0 - (words_[variable] >> (kBits - 1));
        const std::size_t size = std::min(kBits - 1, count - first);
        for (std::size_t bit = 1; bit <= size; ++bit)
            words_[changes_[first + bit - 1].variable] ^= kAll << bit;
        const Word top = evaluate();
        if (first == 0 && (top & 1) != 0) return failures_ = {{0, kNone}};
        for (Word rises = top & ~(top << 1 | 1); rises != 0; rises &= rises - 1) {
            const Change& change = changes_[first + std::countr_zero(rises) - 1];
            failures_.push_back({change.time, change.variable});
        }
    }
    return failures_;
}

}  // namespace firerel::first
