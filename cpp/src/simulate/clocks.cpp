#include "simulate/clocks.hpp"

namespace firerel::simulate {

Clocks::Clocks(const Layout& layout)
    : layout_(&layout), lives_(layout.seats.size()), keys_(layout.keys, kNever), now_(layout.queues.size()) {}

void Clocks::fill_queues() {
    for (ProcessId process = 0; process < lives_.size(); ++process) {
        const auto [timeline, leaf] = layout_->seats[process];
        keys_[layout_->queues[timeline].base + leaf] = key_of(lives_[process].end, process);
    }
    for (const auto [base, leaves] : layout_->queues) {
        std::int64_t* const keys = keys_.data() + base;
        for (std::size_t place = leaves - 1; place > 0; --place)
            keys[place] = std::min(keys[2 * place], keys[2 * place + 1]);
    }
}

/// A component on several lists needs a crew of each.
void Clocks::share_overlapping_crews() {
    for (Repair& repair : repairs_) {
        for (const Layout::Claim claim : layout_->all_claims[repair.process]) {
            std::uint32_t ahead = 0;
            for (const Repair& other : repairs_) {
                for (const Layout::Claim rival : layout_->all_claims[other.process])
                    ahead += rival.precedes(claim) ? 1 : 0;
            }
            if (ahead >= claim.crew_size) repair.speed = 0;
        }
    }
}

}  // namespace firerel::simulate
