// Builds a circuit's decision diagram under one variable order, in instalments.
#pragma once

#include "boolean/bdd.hpp"
#include "boolean/ordering.hpp"

namespace firerel::boolean {

struct OrderedDiagram {
    Order order;
    Buffer<Bdd::Node> nodes;
    std::vector<Literal> roots;  ///< The circuit's roots, and then its top.
};

class Attempt {
public:
    enum class State { paused, done, out_of_memory };

    /// Every node of the circuit must lie below its top. The circuit must outlive the attempt.
    Attempt(const Circuit& circuit, Order order, Control& control);

    /// Goes on until the diagram is done, or `work()` reaches `max_work`, or it would pass `max_bytes`.
    State advance(std::uint64_t max_work, double max_bytes);

    /// The diagram, once it is done.
    OrderedDiagram finish() &&;

    const Order& order() const { return order_; }
    std::uint64_t work() const { return bdd_.work(); }
    double bytes() const { return bdd_.bytes(); }
    /// Higher is better: the edges dealt with by the time of `work`, then the work that was to spare.
    std::pair<std::size_t, std::uint64_t> standing(std::uint64_t work) const;

private:
    void open_gate();
    void close_gate();
    bool take_input();
    bool count_input(Literal input);
    bool choose(Literal f, Literal g, Literal h, Literal& result);
    void collect();

    const Circuit& circuit_;
    Order order_;
    Bdd bdd_;
    std::vector<std::uint32_t> uses_;  // By node: the edges still to be dealt with.
    /// The diagram of each node that is still needed, then the partial results of the open gate.
    std::vector<Literal> roots_;
    std::uint32_t gate_;
    std::vector<Literal> inputs_;  // The open gate's inputs that are still to be taken, from the back.
    std::uint32_t cell_ = 0;       // at_least: the count that the next input updates next.
    std::vector<std::uint64_t> milestones_{0};  // The work done after each edge.
    std::size_t live_nodes_ = 0;                // After the last collection.
    std::uint64_t max_work_ = 0;
    double max_bytes_ = 0;
};

}  // namespace firerel::boolean
