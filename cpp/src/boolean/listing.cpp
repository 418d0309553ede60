// Lists the cheapest sets of a family without visiting the others.
//
// A table gives the cost of each node's cheapest set, for each order if the order is limited. A partial set
// is finished by the cheapest choice at every branch, and each other choice is queued at its exact price.
#include <algorithm>
#include <queue>

#include "boolean/selection.hpp"
#include "model/infinity.hpp"

namespace firerel::boolean {
namespace {

class Lister {
public:
    Lister(const SetFamily& family, const Selection& selection, Control& control)
        : family_(family), max_cost_(selection.max_cost), control_(control) {
        const std::uint32_t max_order = selection.max_order.value_or(0);
        rows_ = {{0, ~0U, 0}, {0, 0, 1}};
        cheapest_ = {0};
        for (const double cost : selection.costs) {
            const std::uint32_t order = selection.max_order ? 1 : 0;
            rows_.push_back({cheapest_.size(), order, order + 1});
            cheapest_.push_back(cost);
        }
        for (const SetFamily::Branch& branch : family.branches) tabulate(branch, max_order);
        const Row root = rows_[family.root];
        for (std::uint32_t order = root.first; order < root.end && order <= max_order; ++order) {
            offer(cheapest({family.root, order}), push({family.root, order}, 0), 0);
        }
    }

    std::vector<std::vector<std::uint32_t>> run(std::size_t limit) {
        std::vector<std::vector<std::uint32_t>> sets;
        while (sets.size() < limit && !queue_.empty()) {
            const Partial partial = queue_.top();
            queue_.pop();
            std::vector<std::uint32_t>& set = sets.emplace_back();
            for (std::size_t cell = finish(partial); cell != 0; cell = cells_[cell].next) {
                set.push_back(cells_[cell].goal.node - SetFamily::kFirstVariable);
            }
            std::ranges::sort(set);
            listed_ += set.size() + 8;
        }
        return sets;
    }

private:
    /// A set of this node with this order is to be chosen.
    struct Goal {
        std::uint32_t node, order;
    };
    /// Lists share their tails. Cell 0 is the end.
    struct Cell {
        Goal goal;
        std::size_t next;
    };
    struct Partial {
        double cost;  ///< When it is finished in the cheapest way.
        std::size_t goals, variables;
        auto operator<=>(const Partial&) const = default;
    };
    /// The orders that a node's sets may have, and where their costs begin.
    struct Row {
        std::size_t offset;
        std::uint32_t first, end;
    };

    double cheapest(Goal goal) const {
        const Row row = rows_[goal.node];
        return row.first <= goal.order && goal.order < row.end
                   ? cheapest_[row.offset + goal.order - row.first]
                   : kInfinity;
    }

    /// Calls `visit(cost, first, second)` for each way to meet a goal at the branch by two other goals.
    template <class Visit>
    void for_each_choice(SetFamily::Branch branch, std::uint32_t order, Visit visit) {
        const Row part = rows_[branch.part];
        for (std::uint32_t own = part.first; own < part.end && own <= order; ++own) {
            const Goal first{branch.part, own}, second{branch.with, order - own};
            visit(cheapest(first) + cheapest(second), first, second);
            tick();
        }
        const Goal rest{branch.otherwise, order};
        visit(cheapest(rest), rest, Goal{SetFamily::kEmptySet, 0});
    }

    void tabulate(SetFamily::Branch branch, std::uint32_t max_order) {
        const Row part = rows_[branch.part], with = rows_[branch.with];
        Row row = rows_[branch.otherwise];
        row.offset = cheapest_.size();
        if (part.first < part.end && with.first < with.end) {
            row.first = std::min(row.first, part.first + with.first);
            row.end = std::max(row.end, part.end + with.end - 1);
        }
        if (row.end > max_order) row.end = max_order + 1;
        for (std::uint32_t order = row.first; order < row.end; ++order) {
            double least = kInfinity;
            for_each_choice(branch, order, [&](double cost, Goal, Goal) { least = std::min(least, cost); });
            cheapest_.push_back(least);
        }
        rows_.push_back(row);
    }

    std::size_t push(Goal goal, std::size_t next) {
        if (goal.node == SetFamily::kEmptySet) return next;
        cells_.push_back({goal, next});
        return cells_.size() - 1;
    }

    void offer(double cost, std::size_t goals, std::size_t variables) {
        if (cost <= max_cost_ && cost < kInfinity) queue_.push({cost, goals, variables});
    }

    /// Returns the list of the set's variables.
    std::size_t finish(Partial partial) {
        while (partial.goals != 0) {
            const Goal goal = cells_[partial.goals].goal;
            const std::size_t rest = partial.goals = cells_[partial.goals].next;
            if (goal.node < family_.first_branch()) {
                partial.variables = push(goal, partial.variables);
                continue;
            }
            const double least = cheapest(goal);
            bool chosen = false;
            for_each_choice(family_.branch(goal.node), goal.order, [&](double cost, Goal first, Goal second) {
                if (cost == kInfinity) return;
                const std::size_t goals = push(first, push(second, rest));
                if (!chosen && cost == least) {
                    chosen = true;
                    partial.goals = goals;
                } else {
                    offer(partial.cost + (cost - least), goals, partial.variables);
                }
            });
        }
        return partial.variables;
    }

    void tick() {
        if (steps_++ % 16384 != 0) return;
        control_.poll("listing cut sets");
        // Vectors double, and the caller makes a copy of the listed sets that is many times their size.
        const std::size_t bytes = sizeof(Row) * rows_.size() + sizeof(double) * cheapest_.size() +
                                  sizeof(Cell) * cells_.size() + sizeof(Partial) * queue_.size() +
                                  16 * listed_;
        control_.demand(family_.bytes() + 2 * static_cast<double>(bytes), "Listing the cut sets",
                        Remedy::fewer_listed);
    }

    const SetFamily& family_;
    double max_cost_;
    Control& control_;
    std::vector<Row> rows_;
    std::vector<double> cheapest_;
    std::vector<Cell> cells_{Cell{}};
    std::priority_queue<Partial, std::vector<Partial>, std::greater<>> queue_;
    std::size_t listed_ = 0, steps_ = 0;
};

}  // namespace

std::vector<std::vector<std::uint32_t>> cheapest_sets(const SetFamily& family, const Selection& selection,
                                                      std::size_t limit, Control& control) {
    if (limit == 0) return {};
    return Lister(family, selection, control).run(limit);
}

}  // namespace firerel::boolean
