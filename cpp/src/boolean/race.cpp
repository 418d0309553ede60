#include "boolean/race.hpp"

#include <algorithm>
#include <memory>

#include "firerel/error.hpp"

namespace firerel::boolean {
namespace {

constexpr double kGrowth = 1.25;
constexpr double kSmallJob = 16e6;    // Bytes that are tried before the machine's memory is looked up.
constexpr double kMostUnasked = 2e9;  // Bytes. Filling more takes minutes, so the caller must ask for it.
constexpr double kSmallWork = 3e4;
/// The share of the round's work that an entrant may have used, by its rank.
constexpr std::array<double, kRules.size()> kShares{1, 1 / 3.0, 1 / 6.0, 1 / 12.0, 1 / 12.0, 1 / 12.0};

class Race {
public:
    Race(const Circuit& circuit, double bytes_held, Control& control)
        : circuit_(circuit), bytes_held_(bytes_held), control_(control) {}

    OrderedDiagram run() {
        // The first rule runs alone for long enough to finish a circuit that is easy.
        double budget = 1024 + 3 * static_cast<double>(circuit_.edges());
        enter(kRules[0]);
        if (advance(*entrants_[0], budget)) return std::move(*entrants_[0]).finish();
        for (const Rule rule : std::span(kRules).subspan(1))
            waiting_.emplace_back(ordering_work(circuit_, rule), rule);
        std::ranges::sort(waiting_, std::greater{});
        for (;; budget *= kGrowth) {
            for (; !waiting_.empty() && waiting_.back().first <= budget; waiting_.pop_back()) {
                enter(waiting_.back().second);
            }
            if (Attempt* winner = run_round(budget)) {
                const auto finished = std::move(*std::ranges::find(entrants_, winner, &Entrant::get));
                entrants_.clear();
                return std::move(*finished).finish();
            }
        }
    }

private:
    using Entrant = std::unique_ptr<Attempt>;

    void enter(Rule rule) {
        control_.poll("ordering variables");
        Order order = order_variables(circuit_, rule, control_);
        if (std::ranges::any_of(entrants_, [&](const Entrant& other) { return other->order() == order; }))
            return;
        entrants_.push_back(std::make_unique<Attempt>(circuit_, std::move(order), control_));
    }

    Attempt* run_round(double budget) {
        // Entrants are compared by how far they had come with the work that all of them are given.
        const double common = budget * kShares.back();
        for (std::size_t rank = 0; rank < entrants_.size(); ++rank) {
            if (advance(*entrants_[rank], common)) return entrants_[rank].get();
        }
        std::ranges::stable_sort(entrants_, std::greater{}, [&](const Entrant& entrant) {
            return entrant->standing(static_cast<std::uint64_t>(common));
        });
        for (std::size_t rank = 0; rank < entrants_.size(); ++rank) {
            if (advance(*entrants_[rank], budget * kShares[rank])) return entrants_[rank].get();
        }
        return nullptr;
    }

    /// Whether the attempt is done. When memory runs out the last entrant leaves, which may be this one.
    bool advance(Attempt& attempt, double max_work) {
        for (;;) {
            double others = bytes_held_;
            for (const Entrant& entrant : entrants_)
                others += entrant.get() == &attempt ? 0 : entrant->bytes();
            small_ = small_ && max_work < kSmallWork;
            const double limit = small_ ? kSmallJob : most_bytes();
            const auto state = attempt.advance(static_cast<std::uint64_t>(max_work), limit - others);
            if (state != Attempt::State::out_of_memory) return state == Attempt::State::done;
            if (std::exchange(small_, false)) continue;
            if (entrants_.size() == 1) refuse();
            const bool leaves = entrants_.back().get() == &attempt;
            entrants_.pop_back();
            if (leaves) return false;
        }
    }

    double most_bytes() const {
        const auto limit = static_cast<double>(control_.max_memory());
        return control_.has_given_memory() ? limit : std::min(limit, kMostUnasked);
    }

    [[noreturn]] void refuse() const {
        throw LimitError("The decision diagram of " + std::to_string(circuit_.variables()) +
                             " entangled events would pass the memory limit of " +
                             format_bytes(most_bytes()) + ".",
                         Remedy::more_memory);
    }

    const Circuit& circuit_;
    double bytes_held_;
    Control& control_;
    bool small_ = control_.fits(kSmallJob);
    std::vector<Entrant> entrants_;                 // The most promising first.
    std::vector<std::pair<double, Rule>> waiting_;  // Rules enter once their own cost is worth paying.
};

}  // namespace

OrderedDiagram race_orders(const Circuit& circuit, double bytes_held, Control& control) {
    return Race(circuit, bytes_held, control).run();
}

}  // namespace firerel::boolean
