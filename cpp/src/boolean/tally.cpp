// Counts sets from the bottom of a family up, in classes of equal order and cost.
#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "boolean/selection.hpp"
#include "model/infinity.hpp"

namespace firerel::boolean {
namespace {

/// By node: the least weight of one of its sets, and of what the nodes above add to it.
struct Least {
    std::vector<double> inside, outside;

    Least(const SetFamily& family, const std::vector<double>& weights)
        : inside{kInfinity, 0}, outside(family.size(), kInfinity) {
        inside.insert(inside.end(), weights.begin(), weights.end());
        for (const auto [part, with, otherwise] : family.branches) {
            inside.push_back(std::min(inside[part] + inside[with], inside[otherwise]));
        }
        outside[family.root] = 0;
        for (std::uint32_t node = family.size() - 1; node >= family.first_branch(); --node) {
            const auto [part, with, otherwise] = family.branch(node);
            outside[part] = std::min(outside[part], outside[node] + inside[with]);
            outside[with] = std::min(outside[with], outside[node] + inside[part]);
            outside[otherwise] = std::min(outside[otherwise], outside[node]);
        }
    }
};

/// A variable of weight 0 makes no classes of that kind.
template <class Number>
class Counter {
public:
    struct Class {
        std::pair<double, double> key;  ///< Cost, order.
        Number count;
    };
    using Classes = std::vector<Class>;

    Counter(const SetFamily& family, double number_bytes, Control& control)
        : family_(family), class_bytes_(sizeof(Class) + number_bytes), control_(control) {}

    Classes run(const std::vector<double>& costs, double max_cost, double order_weight, double max_order) {
        const Least cost(family_, costs);
        const Least order(family_, std::vector<double>(family_.variables, order_weight));
        std::vector<std::uint32_t> last_use(family_.size());
        for (std::uint32_t node = family_.first_branch(); node < family_.size(); ++node) {
            const auto [part, with, otherwise] = family_.branch(node);
            last_use[part] = last_use[with] = last_use[otherwise] = node;
        }
        std::vector<Classes> classes(family_.size());
        classes[SetFamily::kEmptySet] = {{{0, 0}, Number(1)}};
        for (std::uint32_t variable = 0; variable < family_.variables; ++variable) {
            classes[SetFamily::kFirstVariable + variable] = {{{costs[variable], order_weight}, Number(1)}};
        }
        held_ = family_.variables + 1;
        for (std::uint32_t node = family_.first_branch(); node < family_.size(); ++node) {
            const auto [part, with, otherwise] = family_.branch(node);
            room_ = {max_cost - cost.outside[node], max_order - order.outside[node]};
            classes[node] = combine(classes[part], classes[with], classes[otherwise]);
            held_ += classes[node].capacity();
            for (const std::uint32_t used : {part, with, otherwise}) {
                if (last_use[used] == node) held_ -= std::exchange(classes[used], {}).capacity();
            }
        }
        room_ = {max_cost, max_order};
        return combine({}, {}, classes[family_.root]);
    }

private:
    Classes combine(const Classes& a, const Classes& b, const Classes& otherwise) {
        Classes sum;
        for (const Class& old : otherwise) {
            if (old.key.first <= room_.first && old.key.second <= room_.second) append(sum, old);
        }
        const auto& [rows, columns] = a.size() < b.size() ? std::tie(a, b) : std::tie(b, a);
        // Each row is a sorted run. Merging runs of like size keeps the time at n log n.
        std::vector<Classes> runs;
        runs.push_back(std::move(sum));
        for (const Class& row : rows) {
            Classes run;
            for (const Class& column : columns) {
                const std::pair key(row.key.first + column.key.first, row.key.second + column.key.second);
                if (key.first > room_.first) break;
                if (key.second <= room_.second) append(run, {key, row.count * column.count});
            }
            for (; !runs.empty() && runs.back().size() <= 2 * run.size(); runs.pop_back()) {
                run = merge(std::move(runs.back()), std::move(run));
            }
            runs.push_back(std::move(run));
        }
        for (sum = std::move(runs.back()), runs.pop_back(); !runs.empty(); runs.pop_back()) {
            sum = merge(std::move(runs.back()), std::move(sum));
        }
        return sum;
    }

    Classes merge(Classes a, Classes b) {
        Classes merged;
        merged.reserve(a.size() + b.size());
        for (auto x = a.begin(), y = b.begin(); x != a.end() || y != b.end();) {
            append(merged, std::move(y == b.end() || (x != a.end() && x->key < y->key) ? *x++ : *y++));
        }
        return merged;
    }

    void append(Classes& classes, Class next) {
        if (!classes.empty() && classes.back().key == next.key) {
            classes.back().count += next.count;
        } else {
            classes.push_back(std::move(next));
        }
        if (steps_++ % 256 != 0) return;
        control_.poll("counting cut sets");
        control_.demand(family_.bytes() + 60.0 * family_.size() +
                            class_bytes_ * static_cast<double>(held_ + 4 * classes.size()),
                        "Counting the cut sets", Remedy::fewer_counted);
    }

    const SetFamily& family_;
    double class_bytes_;
    Control& control_;
    std::pair<double, double> room_;  // The most cost and order that a set of the current node may have.
    std::size_t held_ = 0, steps_ = 0;
};

/// The binary logarithm of the number of sets. No node below the root has more.
double count_bits(const SetFamily& family) {
    std::vector<double> bits(family.first_branch(), 0);
    bits[SetFamily::kNoSets] = -kInfinity;
    for (const auto [part, with, otherwise] : family.branches) {
        const auto [low, high] = std::minmax({bits[part] + bits[with], bits[otherwise]});
        bits.push_back(high + std::log2(1 + std::exp2(low - high)));
    }
    return bits[family.root];
}

template <class Number>
CutSetTally tally_as(const SetFamily& family, const Selection& selection, double number_bytes,
                     Control& control) {
    const bool has_cutoff = selection.max_cost < kInfinity;
    const bool selects_all = !has_cutoff && !selection.max_order;
    const auto costs = has_cutoff ? selection.costs : std::vector<double>(family.variables, 0);
    double max_order = selection.max_order.value_or(family.variables);
    if (selects_all) {
        max_order =
            Least(family, std::vector<double>(family.variables, 1)).inside[family.root] + kTalliedOrders - 1;
    }
    Counter<Number> counter(family, number_bytes, control);
    CutSetTally result;
    for (const auto& [key, count] : counter.run(costs, selection.max_cost, 1, max_order)) {
        result.by_order[static_cast<std::uint32_t>(key.second)] += Count(count);
        result.total += Count(count);
    }
    if (selects_all) result.total = Count(counter.run(costs, kInfinity, 0, kInfinity).at(0).count);
    return result;
}

}  // namespace

Selection select(std::span<const Chance> variables, double cutoff, std::optional<std::uint32_t> max_order) {
    constexpr double kUnit = 0x1p40;
    constexpr double kImpossible = 1024;  // More than -log of any positive number.
    constexpr double kSlack = 1024;
    Selection selection{
        {}, cutoff > 0 ? std::round(-std::log(cutoff) * kUnit) + kSlack : kInfinity, max_order};
    for (const Chance variable : variables) {
        selection.costs.push_back(std::round(std::min(-std::log(variable.yes), kImpossible) * kUnit) + 1);
    }
    return selection;
}

CutSetTally tally(const SetFamily& family, const Selection& selection, Control& control) {
    if (family.root == SetFamily::kNoSets) return {};
    const double bits = count_bits(family);
    return bits < 63 ? tally_as<std::uint64_t>(family, selection, 0, control)
                     : tally_as<Count>(family, selection, 32 + bits / 7, control);
}

}  // namespace firerel::boolean
