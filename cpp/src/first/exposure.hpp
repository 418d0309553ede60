// A control variate for the time to the first failure of independent components.
//
// A component is exposed while its failure would be the system's. The failures that exposed components have,
// less the hazards that they run, have mean 0 (Doob and Meyer). A history holds one such failure and many
// near misses, so the hazards tell of its length far more steadily than the failure does.
//
// The mean is 0 for any choice of the exposed that looks only at the past. So a rough choice costs variance,
// but brings no bias.
#pragma once

#include "first/plant.hpp"
#include "first/replay.hpp"

namespace firerel::first {

/// Follows one history at a time, a stretch after a stretch. Each thread has its own.
class Exposure {
public:
    /// The plant has no coupled parts, and must outlive it.
    explicit Exposure(const Plant& plant);

    void begin_history();

    /// The exposed components' failures less their hazards, up to `end`. The outages and their sorted changes
    /// are dated from the stretch's start. The next stretch starts at `end`.
    double surprise(std::span<const Outage> outages, std::span<const Replay::Change> changes, double end);

    /// Since the last call.
    std::uint64_t take_work() { return std::exchange(work_, 0); }

private:
    using Word = Replay::Word;
    static constexpr std::size_t kBits = Replay::kBits;

    const Word* critical_with(std::span<const NodeId> down);
    void find_exposed();
    double change_exposed(double time);

    const Plant* plant_;
    Replay gates_;
    std::size_t width_;           // Of a set of components, in words.
    bool tells_pairs_;            // Whether two components that are down count together, or each alone.
    std::vector<Word> mortal_;    // Those whose hazard is their law's.
    std::vector<Word> critical_;  // A row for none down, for each one, and for each pair.
    std::vector<bool> is_known_;  // By row.
    std::vector<Word> exposed_, next_;
    std::vector<NodeId> down_;
    std::vector<double> born_;  // By component.
    std::uint64_t work_ = 0;
};

}  // namespace firerel::first
