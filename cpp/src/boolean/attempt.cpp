#include "boolean/attempt.hpp"

#include <algorithm>

namespace firerel::boolean {
namespace {

constexpr std::size_t kUncollected = 1 << 20;  // So few nodes are not worth a collection.

}  // namespace

Attempt::Attempt(const Circuit& circuit, Order order, Control& control)
    : circuit_(circuit),
      order_(std::move(order)),
      bdd_(circuit.variables(), control),
      uses_(circuit.uses()),
      roots_(circuit.size(), kTrue),
      gate_(circuit.first_gate()) {
    for (std::uint32_t level = 0; level < order_.size(); ++level)
        roots_[order_[level]] = bdd_.variable(level);
    open_gate();
}

void Attempt::open_gate() {
    if (gate_ == circuit_.size()) return;
    // Taking the lowest diagram first lets each next one sit on top of the partial result.
    inputs_.assign(circuit_.inputs(gate_).begin(), circuit_.inputs(gate_).end());
    std::ranges::sort(inputs_, {},
                      [&](Literal input) { return std::pair(bdd_.level(roots_[node_of(input)]), input); });
    roots_.push_back(circuit_.op(gate_) == Op::parity ? kFalse : kTrue);
    // Partial result j of at_least says that j or more of the inputs taken are true.
    roots_.resize(roots_.size() + circuit_.k(gate_), kFalse);
}

void Attempt::close_gate() {
    roots_[gate_++] = roots_.back();
    roots_.resize(circuit_.size());
}

bool Attempt::choose(Literal f, Literal g, Literal h, Literal& result) {
    const auto chosen = bdd_.choose(f, g, h, max_work_, max_bytes_);
    if (chosen) result = *chosen;
    return chosen.has_value();
}

bool Attempt::count_input(Literal input) {
    const std::size_t k = circuit_.k(gate_);
    const std::size_t left = inputs_.size() - 1;
    const std::size_t taken = circuit_.inputs(gate_).size() - left;
    if (cell_ == 0) cell_ = static_cast<std::uint32_t>(std::min(k, taken));
    for (; cell_ > 0 && cell_ + left >= k; --cell_) {
        Literal& count = roots_[circuit_.size() + cell_];
        if (!choose(input, roots_[circuit_.size() + cell_ - 1], count, count)) return false;
    }
    cell_ = 0;
    return true;
}

bool Attempt::take_input() {
    const Literal input = substitute(inputs_.back(), roots_);
    Literal& partial = roots_.back();
    const Op op = circuit_.op(gate_);
    if (op == Op::all && !choose(input, partial, kFalse, partial)) return false;
    if (op == Op::parity && !choose(input, negate(partial), partial, partial)) return false;
    if (op == Op::at_least && !count_input(input)) return false;
    if (--uses_[node_of(inputs_.back())] == 0) roots_[node_of(inputs_.back())] = kTrue;
    inputs_.pop_back();
    milestones_.push_back(work());
    return true;
}

void Attempt::collect() {
    bdd_.collect(roots_);
    live_nodes_ = bdd_.size();
}

Attempt::State Attempt::advance(std::uint64_t max_work, double max_bytes) {
    max_work_ = max_work;
    max_bytes_ = max_bytes;
    while (gate_ < circuit_.size()) {
        if (!bdd_.in_progress() && bdd_.size() > kUncollected + 4 * live_nodes_) collect();
        if (!take_input()) {
            if (work() >= max_work) return State::paused;
            // Going on with the memory nearly full would spend all the time on collections.
            if (2 * bdd_.size() <= 3 * live_nodes_) return State::out_of_memory;
            collect();
            continue;
        }
        if (inputs_.empty()) {
            close_gate();
            open_gate();
        }
    }
    return State::done;
}

std::pair<std::size_t, std::uint64_t> Attempt::standing(std::uint64_t work) const {
    const auto reached = std::ranges::upper_bound(milestones_, work) - 1;
    return {reached - milestones_.begin(), work - *reached};
}

OrderedDiagram Attempt::finish() && {
    std::vector<Literal> roots = circuit_.roots;
    roots.push_back(circuit_.top);
    for (Literal& root : roots) root = substitute(root, roots_);
    auto nodes = std::move(bdd_).release(roots);
    return {std::move(order_), std::move(nodes), std::move(roots)};
}

}  // namespace firerel::boolean
