// A group's flows are gathered into segments: all that go from one stretch of eight cells to the same lanes
// of one slice. Few segments differ in their weights, so each set of weights is kept once and stays in the
// cache. Each output is one more row of segments, whose lanes are added up.
#include "integrate/lane_stepper.hpp"

#include <algorithm>
#include <bit>
#include <optional>

#include "integrate/lanes.hpp"
#include "integrate/processor.hpp"
#include "integrate/team.hpp"
#include "model/hash.hpp"
#include "model/huge_pages.hpp"
#include "split/flows.hpp"

namespace firerel::integrate {
namespace {

constexpr double kLeastFill = 0.3;             // Of the lanes.
constexpr double kLeastEntriesPerSegment = 2;  // A segment costs about as much as this many single entries.
constexpr std::size_t kCellsPerPiece = 20000;
constexpr std::size_t kMostPieces = 8;

/// Numbers sets of weights. One that it has not seen of late gets a new number.
class WeightTable {
public:
    std::uint32_t number(const SliceWeights& weights) {
        std::uint64_t hash = 0;
        for (const double weight : weights.lane)
            hash = std::rotl(hash, 9) + std::bit_cast<std::uint64_t>(weight);
        std::array<std::uint32_t, 2>& recent =
            recent_[((hash ^ hash >> 32) * kGoldenRatio) >> (64 - kRecentBits)];
        for (const std::uint32_t known : recent) {
            if (std::ranges::equal(sets[known].lane, weights.lane)) return known;
        }
        recent = {static_cast<std::uint32_t>(sets.size()), recent[0]};
        make_room(sets, 1);
        sets.push_back(weights);
        return recent[0];
    }

    std::vector<SliceWeights> sets{SliceWeights{}};

private:
    static constexpr unsigned kRecentBits = 13;
    std::vector<std::array<std::uint32_t, 2>> recent_{std::size_t{1} << kRecentBits};
};

struct PlacedSegment {
    std::uint32_t row;
    Segment segment;
};

/// The segments of some groups. Pieces are built side by side.
class Piece {
public:
    Piece(const split::SplitModel& split, const split::Readout& readout, const LaneGroups& lanes)
        : split_(&split), readout_(&readout), lanes_(&lanes), flows_(split) {}

    /// Adds each cell's outflow, times `scale`, to its place in `outflow`.
    void add_group(std::size_t group, double scale, double* outflow) {
        for (const StateId state : lanes_->groups[group]) {
            if (state == kNone) continue;
            const std::uint32_t* place = lanes_->place.data();
            const std::size_t offset = split_->offset(state);
            leak_.assign(split_->block_size(state), 0);
            flows_.from(state, leak_.data(), [&](std::size_t source, std::size_t target, double rate) {
                add(place[target] / kSliceLanes, place[target] % kSliceLanes, place[source], scale * rate);
                leak_[source - offset] += rate;
            });
            for (std::size_t cell = 0; cell < leak_.size(); ++cell)
                outflow[place[offset + cell]] = scale * leak_[cell];
            flows_.readings(state, *readout_, [&](std::uint32_t output, std::size_t cell, double weight) {
                add(static_cast<std::uint32_t>(lanes_->slices + output), place[cell] % kSliceLanes,
                    place[cell], weight);
            });
        }
        make_room(segments, open_.size());
        for (const Open& open : open_) {
            segments.push_back({open.row, {open.source, weights.number(open.weights)}});
            slots_[open.slot] = 0;
        }
        open_.clear();
    }

    double bytes() const {
        return static_cast<double>(segments.size() * (sizeof(PlacedSegment) + sizeof(Segment)) +
                                   2 * weights.sets.size() * sizeof(SliceWeights));
    }

    std::vector<PlacedSegment> segments;
    WeightTable weights;

private:
    struct Open {
        SliceWeights weights;
        std::uint32_t row, source, slot;
    };
    static constexpr unsigned kSlotBits = 11;

    void add(std::uint32_t row, std::uint32_t lane, std::uint32_t cell, double weight) {
        const std::uint32_t source = cell + kSliceLanes - lane;
        const auto slot = static_cast<std::uint32_t>(((std::uint64_t{row} << 32 | source) * kGoldenRatio) >>
                                                     (64 - kSlotBits));
        // Two segments that meet in a slot may be cut into several, which add up to the same.
        if (slots_[slot] == 0 || open_[slots_[slot] - 1].row != row ||
            open_[slots_[slot] - 1].source != source) {
            open_.push_back({{}, row, source, slot});
            slots_[slot] = static_cast<std::uint32_t>(open_.size());
        }
        open_[slots_[slot] - 1].weights.lane[lane] += weight;
    }

    const split::SplitModel* split_;
    const split::Readout* readout_;
    const LaneGroups* lanes_;
    split::Flows flows_;
    std::vector<double> leak_;
    std::vector<Open> open_;  // The segments of the group at hand.
    std::vector<std::uint32_t> slots_ =
        std::vector<std::uint32_t>(std::size_t{1} << kSlotBits);  // 1 + an index of `open_`.
};

class LaneStepper final : public Stepper {
public:
    LaneStepper(LaneGroups lanes, std::size_t outputs)
        : lanes_(std::move(lanes)), outputs_(outputs), keep_(lanes_.slices * kSliceLanes, 0) {}

    /// False if it would not gain.
    bool build(const split::SplitModel& split, const split::Readout& readout, StepWeights weights,
               Control& control) {
        const std::size_t count = std::clamp<std::size_t>(split.cells() / kCellsPerPiece, 1, kMostPieces);
        const double entries = (split.size().entries + split.size().cells) / static_cast<double>(count);
        std::vector<std::optional<Piece>> pieces(count);
        std::atomic<bool> is_poor = false;
        Team team(std::min(control.threads(), static_cast<unsigned>(count)));
        team.for_each(count, [&](std::size_t index, unsigned member) {
            Piece& piece = pieces[index].emplace(split, readout, lanes_);
            const std::size_t groups = lanes_.groups.size();
            for (std::size_t group = groups * index / count; group < groups * (index + 1) / count && !is_poor;
                 ++group) {
                if (member == 0 && group % 256 == 0) control.poll(split::kAssembling);
                piece.add_group(group, weights.scale, keep_.data());
                if (static_cast<double>(piece.segments.size()) * kLeastEntriesPerSegment > entries ||
                    piece.bytes() > 12 * entries)
                    is_poor = true;
            }
        });
        if (is_poor) return false;
        carry_ = weights.carry;
        for (double& cell : std::span(keep_.data(), cells())) cell = weights.identity - cell;
        sort_by_row(pieces, control);
        chunks_ = chunk_count(2 * static_cast<double>(segments_.size()), outputs_);
        return true;
    }

    std::size_t cells() const override { return lanes_.slices * kSliceLanes; }
    std::span<const std::uint32_t> places() const override { return lanes_.place; }
    std::size_t margin() const override { return kSliceLanes; }
    std::size_t chunks() const override { return chunks_; }

    void step(std::size_t chunk, const double* x, double* y, double* outputs) const override {
        const SegmentRows rows{first_.data(), segments_.data(), weights_.data(), keep_.data()};
        kernels_.step_slices(rows, lanes_.slices * chunk / chunks_, lanes_.slices * (chunk + 1) / chunks_,
                             carry_, x, y);
        for (std::size_t output = 0; output < outputs_; ++output) {
            const std::size_t first = first_[lanes_.slices + output];
            const std::size_t count = first_[lanes_.slices + output + 1] - first;
            outputs[output] += kernels_.read_segments(rows, first + count * chunk / chunks_,
                                                      first + count * (chunk + 1) / chunks_, x);
        }
    }

private:
    void sort_by_row(std::vector<std::optional<Piece>>& pieces, Control& control) {
        first_.assign(lanes_.slices + outputs_ + 2, 0);
        for (const std::optional<Piece>& piece : pieces) {
            for (const PlacedSegment& placed : piece->segments) ++first_[placed.row + 2];
        }
        std::partial_sum(first_.begin(), first_.end(), first_.begin());
        segments_ = large_vector<Segment>(first_.back());
        for (std::optional<Piece>& piece : pieces) {
            control.poll(split::kAssembling);
            const auto base = static_cast<std::uint32_t>(weights_.size());
            make_room(weights_, piece->weights.sets.size());
            weights_.insert(weights_.end(), piece->weights.sets.begin(), piece->weights.sets.end());
            for (const auto& [row, segment] : piece->segments)
                segments_[first_[row + 1]++] = {segment.source, base + segment.weights};
            piece.reset();
        }
    }

    Kernels kernels_ = chosen_instruction_set().kernels;
    LaneGroups lanes_;
    std::size_t outputs_;
    CellVector keep_;
    double carry_ = 0;
    std::vector<std::size_t> first_;
    std::vector<Segment> segments_;
    std::vector<SliceWeights> weights_;
    std::size_t chunks_ = 1;
};

}  // namespace

std::unique_ptr<Stepper> make_lane_stepper(const split::SplitModel& split, const split::Readout& readout,
                                           StepWeights weights, Control& control) {
    if (split.cells() + readout.size() >= kNone / kSliceLanes || split.size().entries >= kNone)
        return nullptr;
    LaneGroups lanes = find_lanes(split, control);
    if (split.size().cells < kLeastFill * static_cast<double>(lanes.slices * kSliceLanes)) return nullptr;
    auto stepper = std::make_unique<LaneStepper>(std::move(lanes), readout.size());
    return stepper->build(split, readout, weights, control) ? std::move(stepper) : nullptr;
}

}  // namespace firerel::integrate
