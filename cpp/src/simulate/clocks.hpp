// The readings of all the clocks of one history, and which of them ends next.
#pragma once

#include <algorithm>
#include <bit>
#include <limits>
#include <span>

#include "model/infinity.hpp"
#include "simulate/layout.hpp"

namespace firerel::simulate {

/// A timeline that runs in some state.
struct Pace {
    double speed;
    double inverse;
    std::uint32_t timeline;
    std::uint32_t root;  ///< Of its queue.
};

/// Lives wait in their timelines' queues. Repairs are few at a time and may be far shorter than the rounding
/// of a date, so they are kept in a list, by the time that they have run.
class Clocks {
public:
    struct Soonest {
        double wait;
        ClockId clock;
    };
    struct Repair {
        double age, end;
        double speed;  ///< 0 while it waits for a crew.
        ProcessId process;
        Layout::Claim claim;  ///< Its first.
        std::uint32_t ahead;  ///< The repairs that come before it for that crew.
    };

    /// The layout must outlive it.
    explicit Clocks(const Layout& layout);

    /// Begins the clocks, one for each process, with the lengths that `draw(clock)` gives.
    template <class Draw>
    void start(std::span<const ClockId> clocks, const Draw& draw) {
        std::ranges::fill(now_, 0);
        repairs_.clear();
        for (const ClockId clock : clocks) {
            const ProcessId process = process_of(clock);
            const double length = draw(clock);
            lives_[process] = is_repair(clock) ? kEnded : Life{0, length};
            if (is_repair(clock) && length < kInfinity) begin_repair(process, length);
        }
        fill_queues();
    }

    /// Begins the clock afresh, in place of the one that its process was running.
    [[gnu::always_inline]] void begin(ClockId clock, double length) {
        const ProcessId process = process_of(clock);
        const auto [timeline, leaf] = layout_->seats[process];
        const auto [base, leaves] = layout_->queues[timeline];
        const bool was_down = is_down(process);
        if (leaves == 1) now_[timeline] = 0;
        lives_[process] = is_repair(clock) ? kEnded : Life{now_[timeline], now_[timeline] + length};
        std::int64_t* const keys = keys_.data() + base;
        std::int64_t key = keys[leaf] = key_of(lives_[process].end, process);
        for (std::uint32_t place = leaf; place > 1; place /= 2)
            keys[place / 2] = key = std::min(key, keys[place ^ 1]);

        if (was_down) end_repair(process);
        if (is_repair(clock) && length < kInfinity) begin_repair(process, length);
    }

    /// Which clock is first cannot be predicted, so the search avoids a branch: each wait carries its process
    /// in its last bits, and they are compared as integers. That also settles ties in model order.
    [[gnu::always_inline]] Soonest soonest(std::span<const Pace> paces) const {
        std::int64_t least = kNever;
        Soonest first{kInfinity, 0};
        const auto offer = [&](double wait, ClockId clock) {
            const std::int64_t key = key_of(wait, process_of(clock));
            first.wait = key < least ? wait : first.wait;
            first.clock = key < least ? clock : first.clock;
            least = std::min(least, key);
        };
        for (const Pace& pace : paces) {
            const auto process = static_cast<ProcessId>(keys_[pace.root] & layout_->process_bits);
            offer((lives_[process].end - now_[pace.timeline]) * pace.inverse, 2 * process);
        }
        for (const Repair& repair : repairs_)
            offer(repair.speed > 0 ? repair.end - repair.age : kInfinity, 2 * repair.process + 1);
        return {std::max(first.wait, 0.0), first.clock};
    }

    [[gnu::always_inline]] void advance(std::span<const Pace> paces, double wait) {
        for (const Pace& pace : paces) now_[pace.timeline] += pace.speed * wait;
        for (Repair& repair : repairs_) repair.age += repair.speed * wait;
    }

    bool is_down(ProcessId process) const { return lives_[process].birth < 0; }
    /// Of a life under way.
    double age(ProcessId process) const {
        return now_[layout_->seats[process].timeline] - lives_[process].birth;
    }
    const std::vector<Repair>& repairs() const { return repairs_; }

    /// Calls `visit(clock, speed, age)` for each clock that runs.
    template <class Visit>
    void for_each_running(std::span<const Pace> paces, const Visit& visit) const {
        for (const Pace& pace : paces) {
            const auto [base, leaves] = layout_->queues[pace.timeline];
            for (std::uint32_t leaf = leaves; leaf < 2 * leaves && keys_[base + leaf] != kNever; ++leaf) {
                const auto process = static_cast<ProcessId>(keys_[base + leaf] & layout_->process_bits);
                if (!is_down(process)) visit(2 * process, pace.speed, age(process));
            }
        }
        for (const Repair& repair : repairs_) {
            if (repair.speed > 0) visit(2 * repair.process + 1, 1.0, repair.age);
        }
    }

private:
    /// Dates on the life's timeline.
    struct Life {
        double birth, end;
    };
    static constexpr Life kEnded{-1, kInfinity};
    static constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();

    std::int64_t key_of(double time, ProcessId process) const {
        return (std::bit_cast<std::int64_t>(time) & ~layout_->process_bits) | process;
    }

    // These apply the step function's rule for crews. A state cannot, as it does not tell which members of a
    // kind have failed.
    [[gnu::always_inline, gnu::flatten]] void begin_repair(ProcessId process, double length) {
        const Layout::Claim claim = layout_->first_claims[process];
        std::uint32_t ahead = 0;
        for (Repair& other : repairs_) {
            ahead += other.claim.precedes(claim) ? 1 : 0;
            move_back(other, claim.precedes(other.claim) ? 1 : 0);
        }
        repairs_.push_back({0, length, ahead < claim.crew_size ? 1.0 : 0.0, process, claim, ahead});
        if (!layout_->all_claims.empty()) share_overlapping_crews();
    }

    [[gnu::always_inline]] void end_repair(ProcessId process) {
        const Layout::Claim claim = layout_->first_claims[process];
        std::size_t found = repairs_.size();
        for (std::size_t index = 0; index < repairs_.size(); ++index)
            found = repairs_[index].process == process ? index : found;
        if (found == repairs_.size()) return;
        repairs_[found] = repairs_.back();
        repairs_.pop_back();
        for (Repair& other : repairs_) move_back(other, claim.precedes(other.claim) ? -1 : 0);
        if (!layout_->all_claims.empty()) share_overlapping_crews();
    }

    static void move_back(Repair& repair, int places) {
        repair.ahead += places;
        repair.speed = static_cast<double>(repair.ahead < repair.claim.crew_size);
    }

    void fill_queues();
    void share_overlapping_crews();

    const Layout* layout_;
    std::vector<Life> lives_;
    std::vector<std::int64_t> keys_;
    std::vector<double> now_;  // By timeline.
    std::vector<Repair> repairs_;
};

}  // namespace firerel::simulate
