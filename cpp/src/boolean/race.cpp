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
constexpr double kLongRace = 4e6;  // Work. Largest first seldom beats core first, so it enters only then.
/// The share of the round's work that an entrant may have used, by its rank.
constexpr std::array<double, kRules.size()> kShares{1,        1 / 3.0,  1 / 6.0, 1 / 12.0,
                                                    1 / 12.0, 1 / 12.0, 1 / 12.0};

class Race {
public:
    Race(const Circuit& circuit, double bytes_held, double most_work, Control& control)
        : circuit_(circuit), bytes_held_(bytes_held), work_left_(most_work), control_(control) {}

    OrderedDiagram run() {
        // The first rule runs alone for long enough to finish a circuit that is easy.
        double budget = 1024 + 3 * static_cast<double>(circuit_.edges());
        enter(kRules[0]);
        if (advance(*entrants_[0], budget)) return std::move(*entrants_[0]).finish();
        for (const Rule rule : std::span(kRules).subspan(1))
            waiting_.emplace_back(
                ordering_work(circuit_, rule) + (rule == Rule::largest_first ? kLongRace : 0), rule);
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
        for (std::size_t rank = 0; rank < entrants_.size(); ++rank) {
            if (advance(*entrants_[rank], budget * kShares.back())) return entrants_[rank].get();
        }
        sort_entrants();
        // A slow start says little, so the second share goes to whichever follower has lately come furthest.
        const std::size_t mover = fastest_follower();
        for (std::size_t rank = 0; rank < entrants_.size(); ++rank) {
            const std::size_t seat = rank == 0 || rank > mover ? rank : rank == mover ? 1 : rank + 1;
            if (advance(*entrants_[rank], budget * kShares[seat])) return entrants_[rank].get();
        }
        return nullptr;
    }

    /// Two entrants are compared by how far they had come with the work that both have had. That is no total
    /// order, so each only overtakes those just before it.
    void sort_entrants() {
        const auto is_ahead = [](const Attempt& a, const Attempt& b) {
            const std::uint64_t common = std::min(a.work(), b.work());
            return a.standing(common) > b.standing(common);
        };
        for (std::size_t next = 1; next < entrants_.size(); ++next) {
            for (std::size_t rank = next; rank > 0 && is_ahead(*entrants_[rank], *entrants_[rank - 1]);
                 --rank)
                std::swap(entrants_[rank], entrants_[rank - 1]);
        }
    }

    /// The rank of the one that dealt with most edges in the second half of its work.
    std::size_t fastest_follower() const {
        const auto gain = [](const Entrant& entrant) {
            return entrant->standing(entrant->work()).first - entrant->standing(entrant->work() / 2).first;
        };
        return std::ranges::max_element(entrants_.begin() + 1, entrants_.end(), {}, gain) - entrants_.begin();
    }

    /// Whether the attempt is done. When memory runs out the last entrant leaves, which may be this one.
    bool advance(Attempt& attempt, double max_work) {
        for (;;) {
            double others = bytes_held_;
            for (const Entrant& entrant : entrants_)
                others += entrant.get() == &attempt ? 0 : entrant->bytes();
            small_ = small_ && max_work < kSmallWork;
            const double limit = small_ ? kSmallJob : most_diagram_bytes(control_);
            if (work_left_ <= 0) refuse("take too long", Remedy::more_effort);
            const auto before = static_cast<double>(attempt.work());
            const auto state = attempt.advance(
                static_cast<std::uint64_t>(std::min(max_work, before + work_left_ + 1)), limit - others);
            work_left_ -= static_cast<double>(attempt.work()) - before;
            if (state != Attempt::State::out_of_memory) return state == Attempt::State::done;
            if (std::exchange(small_, false)) continue;
            if (entrants_.size() == 1)
                refuse("pass the memory limit of " + format_bytes(limit), Remedy::more_memory);
            const bool leaves = entrants_.back().get() == &attempt;
            entrants_.pop_back();
            if (leaves) return false;
        }
    }

    [[noreturn]] void refuse(const std::string& why, Remedy remedy) const {
        throw LimitError("The decision diagram of " + std::to_string(circuit_.variables()) +
                             " entangled events would " + why + ".",
                         remedy);
    }

    const Circuit& circuit_;
    double bytes_held_;
    double work_left_;
    Control& control_;
    bool small_ = control_.fits(kSmallJob);
    std::vector<Entrant> entrants_;                 // The most promising first.
    std::vector<std::pair<double, Rule>> waiting_;  // Rules enter once their own cost is worth paying.
};

}  // namespace

OrderedDiagram race_orders(const Circuit& circuit, double bytes_held, double most_work, Control& control) {
    return Race(circuit, bytes_held, most_work, control).run();
}

double most_diagram_bytes(const Control& control) {
    const auto limit = static_cast<double>(control.max_memory());
    return control.has_given_memory() ? limit : std::min(limit, kMostUnasked);
}

}  // namespace firerel::boolean
