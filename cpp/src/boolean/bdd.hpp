// Reduced ordered binary decision diagrams with complement edges.
//
// An operation is worked out breadth first: down the levels to find its distinct subproblems, then up
// again to make the result's nodes. So nothing recurses, each table in use holds one level and stays in the
// cache, and an operation that is too large can be paused or dropped before it has made a node.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "boolean/buffer.hpp"
#include "boolean/circuit.hpp"
#include "firerel/control.hpp"

namespace firerel::boolean {

class Bdd {
public:
    /// Node 0 is true, and lies below all levels. `high` is never negated. A node follows its children.
    struct Node {
        std::uint32_t level;
        Literal high, low;
    };

    /// Lets a conjunction skip the subproblems that could change its probability least: on each level all but
    /// `width`, and any whose change is below `cutoff`.
    struct Rounding {
        bool is_upward;  ///< Whether the result must hold wherever the conjunction does, or only there.
        std::size_t width;
        double cutoff;
        std::span<const Chance> levels;  ///< Of each level's variable.
        std::span<const double> values;  ///< By literal: its probability.
        std::uint64_t skipped = 0;       ///< Counts them.
    };

    Bdd(std::uint32_t levels, Control& control);

    Literal variable(std::uint32_t level);

    /// If f then g else h, or nothing if that would take `work()` past `max_work` or `bytes()` past
    /// `max_bytes`. A conjunction, with h false, is the fastest. An operation that was stopped stays
    /// in progress until `collect`, and the next call must repeat its operands to take it up again.
    std::optional<Literal> choose(Literal f, Literal g, Literal h, std::uint64_t max_work, double max_bytes);

    /// Like `choose`, for a bound on f AND g.
    std::optional<Literal> conjoin(Literal f, Literal g, Rounding& rounding, std::uint64_t max_work,
                                   double max_bytes);

    /// Drops the nodes that no root reaches, and renumbers the others and the roots.
    void collect(std::span<Literal> roots);

    /// The nodes that the roots reach, renumbered like them. Ends the diagram's use.
    Buffer<Node> release(std::span<Literal> roots) &&;

    std::uint32_t level(Literal f) const { return nodes_[node_of(f)].level; }
    const Node& node(std::size_t index) const { return nodes_[index]; }
    std::size_t size() const { return nodes_.size(); }
    /// The subproblems solved so far: a measure of time that is the same on every run.
    std::uint64_t work() const { return work_; }
    /// A bound on the memory held, with room for the tables to grow or be collected.
    double bytes() const;
    bool in_progress() const { return !waiting_.empty(); }

private:
    enum class Kind { choice, conjunction, rounded };
    struct Request {
        Literal f, g;
        std::uint32_t h;       ///< If rounded, the probability of the paths that lead here, packed.
        std::uint32_t answer;  ///< Where in `answers_` the result goes.
    };
    /// A request that waits for the result of a distinct subproblem.
    struct Link {
        std::uint32_t problem, answer;
    };
    /// The subproblems and links of one level begin here.
    struct Stage {
        std::uint32_t level, problem, link;
    };
    struct Entry {
        std::uint32_t hash, node;
    };
    struct Level {
        std::vector<Entry> table;  ///< The level's nodes by hash; node 0 is a free entry.
        std::uint32_t count = 0;
        Buffer<Request> requests;
    };

    template <Kind kKind>
    std::optional<Literal> operate(Request first, std::uint64_t max_work, double max_bytes);
    template <Kind kKind>
    void request(Literal f, Literal g, Literal h, std::uint32_t answer);
    template <Kind kKind>
    std::uint32_t merge_requests(std::uint32_t level);
    template <Kind kKind>
    void expand(std::uint32_t level);
    std::pair<Literal, double> stand_in(Request request) const;
    std::uint64_t rank_requests(std::span<const Request> requests);
    void reduce(Stage stage);
    void abandon();
    void compact(std::span<Literal> roots);
    void reserve(Level& level, std::size_t more);
    Literal make(std::uint32_t level, Literal high, Literal low);
    void tick(std::size_t step);

    Control& control_;
    Buffer<Node> nodes_;
    std::vector<Level> levels_;
    std::size_t table_entries_ = 0;
    std::uint64_t work_ = 0;

    // The operation in progress.
    std::vector<std::uint32_t> waiting_;  // A heap of the levels that have requests.
    Buffer<Literal> answers_;  // The caller's, then the high and the low result of each subproblem.
    Buffer<Link> links_;
    std::vector<Stage> stages_;
    std::vector<std::uint32_t> seen_;
    std::size_t requests_ = 0;  // Still in the queues.
    Rounding* rounding_ = nullptr;
    std::vector<std::uint64_t> ranks_, sorted_ranks_;  // Of one level's requests, if rounded.
};

}  // namespace firerel::boolean
