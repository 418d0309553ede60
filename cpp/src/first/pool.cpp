#include "first/pool.hpp"

#include <bit>
#include <cmath>

#include "model/invariant.hpp"
#include "model/search.hpp"

namespace firerel::first {
namespace {

constexpr int kMostPicks = 1000;
constexpr double kHeaviestTie = 100;
constexpr std::size_t kSlotsPerCell = 8;

template <class Visit>
void for_each_bit(Label label, const Visit& visit) {
    for (; label != 0; label &= label - 1) visit(static_cast<std::uint32_t>(std::countr_zero(label)));
}

}  // namespace

Pool::Pool(const CoupledPart& part, const Cells& cells)
    : part_(&part),
      cells_(&cells),
      leaves_(std::bit_ceil(cells.size())),
      slots_per_time_(static_cast<double>(kSlotsPerCell * cells.size()) / cells.back()) {
    for (std::uint32_t cell = 0; cell + 1 < cells.size(); ++cell)
        first_cell_.resize(static_cast<std::size_t>(cells[cell + 1] * slots_per_time_) + 1, cell);
    first_cell_.resize(first_cell_.size() + 2, first_cell_.back());
}

void Pool::clear() {
    traces_.clear();
    ends_.clear();
    pieces_.clear();
    calm_.assign(cells_->size(), 0);
    calm_changes_.assign(cells_->size(), 0);
}

std::size_t Pool::cell_at(double time) const {
    std::size_t cell = first_cell_[static_cast<std::size_t>(time * slots_per_time_)];
    while ((*cells_)[cell + 1] < time && cell + 2 < cells_->size()) ++cell;
    return cell;
}

double Pool::share_of(std::size_t cell, double time) const {
    return (time - (*cells_)[cell]) / ((*cells_)[cell + 1] - (*cells_)[cell]);
}

Label Pool::outputs_of(Label label) const {
    const std::size_t count = part_->outputs.size();
    if (part_->sets.empty()) return label;
    Label outputs = label & ((Label{1} << count) - 1);
    for_each_bit(label >> count, [&](std::uint32_t set) { outputs |= part_->sets[set]; });
    return outputs;
}

/// The label once just these outputs are failed.
Label Pool::relabel(Label label, Label outputs) const {
    const std::size_t count = part_->outputs.size();
    if (part_->sets.empty()) return outputs;
    const auto variable_for = [&](Label set) {
        if (std::popcount(set) < 2) return set;
        return Label{1} << (count + (std::ranges::find(part_->sets, set) - part_->sets.begin()));
    };
    Label next = (label & outputs) | variable_for(outputs & ~outputs_of(label));
    for_each_bit(label >> count,
                 [&](std::uint32_t set) { next |= variable_for(part_->sets[set] & outputs); });
    return next;
}

std::uint32_t Pool::step(std::uint32_t before, simulate::ClockId clock, const explore::State& state,
                         const simulate::Clocks& clocks, double time, double weight) {
    const auto trace = static_cast<std::uint32_t>(traces_.size());
    if (clock == simulate::kStart) {
        traces_.push_back({0, 0, kNone, clock, 0, false});
        return trace;
    }
    const std::size_t components = part_->components.size();
    Label outputs = 0;
    for (std::size_t output = 0; output < part_->outputs.size(); ++output) {
        const NodeId node = part_->outputs[output];
        outputs |= Label{node < components ? clocks.is_down(node) : explore::failed(state[node])} << output;
    }
    std::uint16_t down = 0;
    for (std::size_t node = 0; node < components; ++node) down |= state[node] & explore::kFailed;
    const Label earlier = traces_[before].label;
    const Label label = relabel(earlier, outputs);
    traces_.push_back({time, label, before, clock, down, traces_[before].has_outages || label != 0});
    // Where a set gives way to a smaller one, no output rises.
    const Label flipped = part_->sets.empty()                     ? label ^ earlier
                          : (outputs & ~outputs_of(earlier)) != 0 ? label & ~earlier
                                                                  : 0;
    FIREREL_ASSERT(outputs_of(label) == outputs && std::popcount(flipped) <= 1);
    if (flipped == 0) return trace;
    const std::size_t cell = cell_at(time);
    const auto share = static_cast<float>(share_of(cell, time));
    pieces_.push_back({label, weight / ((*cells_)[cell + 1] - (*cells_)[cell]),
                       static_cast<std::uint32_t>(leaves_ + cell), trace,
                       static_cast<std::uint32_t>(std::countr_zero(flipped)), share, share});
    return trace;
}

void Pool::stay(std::uint32_t trace, double from, double to, double weight) {
    const Label label = traces_[trace].label;
    const std::size_t first = cell_at(from);
    const std::size_t last = to <= (*cells_)[first + 1] ? first : cell_at(to);
    const auto add = [&](std::size_t node, double begin, double end) {
        if (label == 0) {
            calm_[node - leaves_] += weight * (end - begin);
        } else if (end > begin) {
            pieces_.push_back({label, weight * (end - begin), static_cast<std::uint32_t>(node), trace, kNone,
                               static_cast<float>(begin), static_cast<float>(end)});
        }
    };
    add(leaves_ + first, share_of(first, from), first == last ? share_of(first, to) : 1);
    if (first == last) return;
    add(leaves_ + last, 0, share_of(last, to));
    if (label == 0) {
        calm_changes_[first + 1] += weight;
        calm_changes_[last] -= weight;
        return;
    }
    for (std::size_t low = leaves_ + first + 1, high = leaves_ + last; low < high; low /= 2, high /= 2) {
        if (low % 2 == 1) add(low++, 0, 1);
        if (high % 2 == 1) add(--high, 0, 1);
    }
}

std::uint64_t Pool::sort() {
    sort_into_runs();
    find_means();
    met_ = runs_;
    const auto kind = [](const Run& run) { return std::pair(run.label, run.flipping); };
    std::ranges::sort(met_, {}, kind);
    met_.erase(std::ranges::unique(met_, {}, kind).begin(), met_.end());
    return 12 * traces_.size() + 15 * pieces_.size() + 50 * runs_.size();
}

void Pool::sort_into_runs() {
    std::vector<std::uint32_t> starts(2 * leaves_ + 1);
    for (const Piece& piece : pieces_) ++starts[piece.node + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    sorted_.resize(pieces_.size());
    for (const Piece& piece : pieces_) sorted_[starts[piece.node]++] = piece;

    // Within a node there are few runs, so the pieces are counted into them too.
    runs_.clear();
    first_run_.assign(1, 0);
    std::vector<std::uint32_t> run_of;
    for (std::uint32_t node = 0, first = 0; node < 2 * leaves_; first = starts[node++]) {
        const std::span<const Piece> own(sorted_.data() + first, starts[node] - first);
        run_of.clear();
        for (const Piece& piece : own) {
            std::uint32_t run = first_run_.back();
            while (run < runs_.size() &&
                   (runs_[run].label != piece.label || runs_[run].flipping != piece.flipping))
                ++run;
            if (run == runs_.size()) runs_.push_back({piece.label, 0, piece.flipping, 0, 0});
            ++runs_[run].last;
            run_of.push_back(run);
        }
        std::uint32_t next = first;
        for (Run& run : std::span(runs_).subspan(first_run_.back()))
            run.first = run.last = std::exchange(next, next + run.last);
        for (std::size_t index = 0; index < own.size(); ++index) {
            Run& run = runs_[run_of[index]];
            (pieces_[run.last++] = own[index]).mass = run.mass += own[index].mass;
        }
        first_run_.push_back(static_cast<std::uint32_t>(runs_.size()));
    }
}

void Pool::find_means() {
    const std::size_t variables = part_->variables();
    const std::size_t cells = cells_->size() - 1;
    totals_.assign(cells, 0);
    means_.assign(cells * variables, {});
    proposal_.clear();
    is_raised_.assign(cells, false);
    double covering = 0;
    for (std::size_t cell = 0; cell < cells; ++cell) {
        calm_[cell] = std::max(calm_[cell] + (covering += calm_changes_[cell]), 0.0);
        open(cell);
        const std::span<Means> means(means_.data() + cell * variables, variables);
        for (const Run& run : open_runs_) {
            if (run.flipping != kNone) {
                ((run.label >> run.flipping & 1) != 0 ? means[run.flipping].rising
                                                      : means[run.flipping].falling) += run.mass;
                continue;
            }
            totals_[cell] += run.mass;
            for (std::size_t variable = 0; variable < variables; ++variable)
                ((run.label >> variable & 1) != 0 ? means[variable].yes : means[variable].no) += run.mass;
        }
        const double scale = 1 / totals_[cell];
        for (Means& own : means)
            own = {own.yes * scale, own.no * scale, own.rising * scale, own.falling * scale};
        proposal_.insert(proposal_.end(), means.begin(), means.end());
        raise_proposal(std::span(proposal_).last(variables));
    }
}

/// A cell may hold a history with two variables failed, and hardly any with one alone. Drawn by the product
/// of their means, it would come too seldom for its weight to show in the variance.
void Pool::raise_proposal(std::span<Means> means) {
    for (const Run& run : open_runs_) {
        const Label involved = run.label | (run.flipping == kNone ? 0 : Label{1} << run.flipping);
        if (std::popcount(involved) < 2) continue;
        const auto factor_of = [&](std::uint32_t bit) -> double& {
            return bit != run.flipping           ? means[bit].yes
                   : (run.label >> bit & 1) != 0 ? means[bit].rising
                                                 : means[bit].falling;
        };
        double excess = std::log(run.mass / totals_[cell_] / kHeaviestTie);
        for_each_bit(involved, [&](std::uint32_t bit) { excess -= std::log(factor_of(bit)); });
        if (!(excess > 0 && excess < kInfinity)) continue;
        is_raised_[cell_] = true;
        for_each_bit(involved, [&, rise = std::exp(excess / std::popcount(involved))](std::uint32_t bit) {
            if (bit == run.flipping) {
                factor_of(bit) *= rise;
            } else if (means[bit].yes < 0.5) {
                means[bit].yes = std::min(rise * means[bit].yes, 0.5);
                means[bit].no = 1 - means[bit].yes;
            }
        });
    }
}

bool Pool::has_missed(const Wish& wish) const {
    int claims = 0;
    for_each_bit(wish.yes, [&](std::uint32_t bit) { claims += std::popcount(outputs_of(Label{1} << bit)); });
    // No output is ever stood for by two variables.
    if ((wish.yes == 0 && wish.flipping == kNone) || claims > std::popcount(outputs_of(wish.yes)))
        return false;
    // That some variable is false is never the rare part of a wish.
    return std::ranges::none_of(met_,
                                [&](const Run& run) { return run.grants({wish.yes, 0, wish.flipping}); });
}

double Pool::unraised_share(const Wish& wish) const {
    double share = 1;
    for_each_bit(wish.yes, [&](std::uint32_t bit) {
        const std::size_t place = cell_ * part_->variables() + bit;
        const auto figure = bit == wish.flipping ? &Means::rising : &Means::yes;
        share *= means_[place].*figure / proposal_[place].*figure;
    });
    return share;
}

void Pool::open(std::size_t cell) {
    cell_ = cell;
    open_runs_.assign(1, {0, calm_[cell], kNone, 0, 0});
    for (std::size_t node = leaves_ + cell; node > 0; node /= 2)
        open_runs_.insert(open_runs_.end(), runs_.begin() + first_run_[node],
                          runs_.begin() + first_run_[node + 1]);
}

double Pool::mass_for(const Wish& wish) const {
    double mass = 0;
    for (const Run& run : open_runs_) mass += run.grants(wish) ? run.mass : 0;
    return mass;
}

double Pool::weight(const Wish& wish) const {
    if (std::popcount(wish.yes | wish.no) < (is_raised_[cell_] ? 1 : 2)) return 1;
    const Means* means = proposal_.data() + cell_ * part_->variables();
    double weight = mass_for(wish) / totals_[cell_];
    for_each_bit(wish.yes, [&](std::uint32_t bit) {
        weight /= bit == wish.flipping ? means[bit].rising : means[bit].yes;
    });
    for_each_bit(wish.no, [&](std::uint32_t bit) {
        weight /= bit == wish.flipping ? means[bit].falling : means[bit].no;
    });
    return weight;
}

/// The trace at that time of a history that is no branch; such histories have the true law without weights.
std::uint32_t Pool::pick_history(double time, bool is_in_order, Scene& scene) const {
    for (int pick = 0; pick < kMostPicks; ++pick) {
        std::uint32_t trace =
            ends_[static_cast<std::size_t>(scene.stream.uniform() * static_cast<double>(ends_.size()))];
        while (traces_[trace].time > time) trace = traces_[trace].before;
        scene.work += 20;
        if (!is_in_order || traces_[trace].label == 0) return trace;
    }
    return 0;
}

void Pool::draw(const Wish& wish, Scene& scene, std::vector<Step>* steps) {
    const Run* run = open_runs_.data();
    const bool is_free = (wish.yes | wish.no) == 0;
    if (!is_free) {
        double left = scene.stream.uniform() * mass_for(wish);
        for (const Run& other : open_runs_) {
            if (!other.grants(wish) || other.mass == 0) continue;
            run = &other;
            left -= other.mass;
            if (left < 0) break;
        }
        scene.work += open_runs_.size();
    }
    // A history is moved, by less than the cell's width, so that it grants the wish at the very time.
    double moment = scene.time;
    std::uint32_t trace = 0;
    if (run == open_runs_.data()) {
        trace = pick_history(scene.time, !is_free, scene);
    } else {
        const double mass = scene.stream.uniform() * run->mass;
        Piece* const last = pieces_.data() + run->last - 1;
        const Piece& piece = *std::min(first_not(pieces_.data() + run->first, last + 1,
                                                 [mass](const Piece& other) { return other.mass < mass; }),
                                       last);
        trace = piece.trace;
        const double share = std::lerp(double{piece.from}, double{piece.to}, scene.stream.uniform());
        if (piece.to - piece.from < 1) moment = std::lerp((*cells_)[cell_], (*cells_)[cell_ + 1], share);
        if (wish.flipping != kNone || moment < traces_[trace].time) moment = traces_[trace].time;
        scene.work += 60;
    }
    const auto moved = [&](double time) { return std::max(scene.time - (moment - time), 1e-300); };

    if (steps != nullptr) {
        const std::size_t first = steps->size();
        for (std::uint32_t at = trace; traces_[at].down != 0; at = traces_[at].before) {
            const simulate::ClockId clock = traces_[at].clock;
            steps->push_back(
                {moved(traces_[at].time), 2 * part_->components[simulate::process_of(clock)] + clock % 2});
        }
        std::reverse(steps->begin() + static_cast<std::ptrdiff_t>(first), steps->end());
    }
    std::array<double, 64>
        ends;  // NOLINT(cppcoreguidelines-pro-type-member-init): each is set before it is read.
    for_each_bit(traces_[trace].label, [&](std::uint32_t bit) { ends[bit] = kInfinity; });
    for (; traces_[trace].has_outages; trace = traces_[trace].before) {
        const Label label = traces_[trace].label;
        const Label earlier = traces_[traces_[trace].before].label;
        const double time = moved(traces_[trace].time);
        for_each_bit(earlier & ~label, [&](std::uint32_t bit) { ends[bit] = time; });
        for_each_bit(label & ~earlier, [&](std::uint32_t bit) {
            scene.outages.push_back({time, ends[bit], part_->first_variable + bit});
        });
        scene.work += 10;
    }
}

}  // namespace firerel::first
