#include "integrate/closure_equations.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace firerel::integrate {
namespace {

/// With weights of both signs a tiny mass can pass through 0, and M / P with it through infinity. The closure
/// holds about any mean, so one that outgrows the starting weights by this factor is drawn back to them.
constexpr double kWidestMean = 2;
constexpr double kUsualHazardShare = 0.25;  // Of a law's fastest rate, in a forecast of the steps.
constexpr double kPassesOverABlock = 8;
constexpr double kWorkOfAnAxis = 30;  // That of its short loops.

void add_scaled(double* to, double factor, const double* from, std::size_t count) {
    for (std::size_t index = 0; index < count; ++index) to[index] += factor * from[index];
}

void add_two(double* to, double a, const double* x, double b, const double* y, std::size_t count) {
    for (std::size_t index = 0; index < count; ++index) to[index] += a * x[index] + b * y[index];
}

void set_two(double* to, double a, const double* x, double b, const double* y, std::size_t count) {
    for (std::size_t index = 0; index < count; ++index) to[index] = a * x[index] + b * y[index];
}

/// An unknown is the mass of one or two clocks' phases. It decays by their rates, and the others' hazards.
class Decay {
public:
    void add(double outflow, double hazard) {
        hazards_ += hazard;
        second_ = std::max(second_, outflow - hazard);
        if (second_ > first_) std::swap(first_, second_);
    }
    double fastest(bool of_pairs) const { return hazards_ + first_ + (of_pairs ? second_ : 0); }

private:
    double hazards_ = 0, first_ = 0, second_ = 0;
};

}  // namespace

ClosureEquations::Size ClosureEquations::size_of(const split::SplitModel& split, Closure closure) {
    const StateEventModel& model = split.model();
    const bool has_pairs = closure == Closure::pairs;
    Size size;
    for (StateId state = 0; state < model.states(); ++state) {
        if (model.is_final(state)) continue;
        const auto axes = static_cast<double>(split.axes(state).size());
        double phases = 0;
        for (const ProcessId process : split.axes(state))
            phases += static_cast<double>(split.law(process).size());
        const double unknowns = 1 + phases + (has_pairs ? phases * phases : 0);
        size.unknowns += unknowns;
        size.numbers += unknowns + phases + axes * (2 + (has_pairs ? phases : 0));
        size.work += kPassesOverABlock * unknowns + kWorkOfAnAxis * (1 + axes);
        Decay decay;
        for (const Event& event : model.events_from(state)) {
            const phase::PhaseLaw& law = split.law(event.process);
            const double outflow = event.speed * event.weight * std::ranges::max(law.outflow);
            decay.add(outflow, outflow * (law.size() == 1 ? 1 : kUsualHazardShare));
            size.work += model.is_final(event.target) ? 1 : unknowns + kWorkOfAnAxis;
        }
        size.rate = std::max(size.rate, decay.fastest(has_pairs));
    }
    return size;
}

ClosureEquations::ClosureEquations(const split::SplitModel& split, const split::Readout& readout,
                                   Closure closure)
    : split_(&split), has_pairs_(closure == Closure::pairs), block_of_(split.model().states(), kNone) {
    const StateEventModel& model = split.model();
    for (StateId state = 0; state < model.states(); ++state) {
        if (!model.is_final(state)) add_block(state);
    }
    for (std::size_t block = 0; block < blocks_.size(); ++block) {
        readings_.push_back({readout.mass_output(blocks_[block].state), offset(block), 1});
        for (const Event& event : model.events_from(blocks_[block].state))
            add_event(block, event, block_of_[event.target], readout);
    }
}

void ClosureEquations::add_block(StateId state) {
    block_of_[state] = blocks_.size();
    Block& block = blocks_.emplace_back(Block{state, numbers_});
    for (const ProcessId process : split_->axes(state)) {
        const phase::PhaseLaw& law = split_->law(process);
        if (law.size() == 1) continue;
        block.axes.push_back({process, &law, block.phases, 0, std::ranges::max(law.exit),
                              std::ranges::max(law.outflow), kWidestMean * law.amplification()});
        block.phases += law.size();
    }
    block.means = 1 + block.phases + (has_pairs_ ? block.phases * block.phases : 0);
    block.hazards = block.means + block.phases;
    block.flows = block.hazards + block.axes.size();
    block.covariances = block.flows + block.axes.size();
    numbers_ += block.covariances + (has_pairs_ ? block.axes.size() * block.phases : 0);
    scratch_size_ = std::max(scratch_size_, block.means + 2 * block.phases);
}

void ClosureEquations::add_event(std::size_t source, const Event& event, std::size_t target,
                                 const split::Readout& readout) {
    Block& from = blocks_[source];
    Arrival arrival{source, kNone, event.speed * event.weight};
    const auto ended = std::ranges::find(from.axes, event.process, &Axis::process);
    if (ended == from.axes.end()) {
        arrival.scale *= split_->law(event.process).exit.front();
        from.plain_rate += arrival.scale;
    } else {
        arrival.ended = ended - from.axes.begin();
        ended->speed += arrival.scale;
    }
    const std::size_t flow = from.offset + (arrival.ended == kNone ? 0 : from.flows + arrival.ended);
    for (const std::uint32_t output : readout.flow_outputs(from.state, event.target)) {
        if (output != kNone) readings_.push_back({output, flow, arrival.scale});
    }
    if (target == kNone) return;

    Block& to = blocks_[target];
    for (std::size_t index = 0; index < to.axes.size(); ++index) {
        const Axis& axis = to.axes[index];
        const auto old = std::ranges::find(from.axes, axis.process, &Axis::process);
        if (old == from.axes.end() || old == ended ||
            std::ranges::count(split_->forgotten(to.state), axis.process) > 0) {
            arrival.started.push_back(index);
            continue;
        }
        Run* const last = arrival.kept.empty() ? nullptr : &arrival.kept.back();
        if (last != nullptr && last->source + last->length == old->first &&
            last->target + last->length == axis.first) {
            last->length += axis.law->size();
        } else {
            arrival.kept.push_back({old->first, axis.first, axis.law->size()});
        }
    }
    to.arrivals.push_back(std::move(arrival));
}

std::vector<double> ClosureEquations::initial() const {
    std::vector<double> x(numbers_);
    for (const auto& [state, probability] : split_->model().initial) {
        if (block_of_[state] == kNone) continue;
        const Block& block = blocks_[block_of_[state]];
        std::vector<double> starts;
        for (const Axis& axis : block.axes)
            starts.insert(starts.end(), axis.law->start.begin(), axis.law->start.end());
        double* const own = &x[block.offset];
        own[0] += probability;
        add_scaled(own + 1, probability, starts.data(), block.phases);
        for (const Axis& axis : has_pairs_ ? std::span(block.axes) : std::span<const Axis>()) {
            for (std::size_t row = axis.first; row < axis.first + axis.law->size(); ++row) {
                double* const pairs = own + 1 + block.phases * (1 + row);
                add_scaled(pairs, probability * starts[row], starts.data(), block.phases);
                std::fill_n(pairs + axis.first, axis.law->size(), 0.0);
            }
        }
    }
    return x;
}

double ClosureEquations::complete(std::size_t index, double* x) const {
    const Block& block = blocks_[index];
    double* const own = x + block.offset;
    const double mass = own[0];
    Decay decay;
    decay.add(block.plain_rate, block.plain_rate);
    for (std::size_t k = 0; k < block.axes.size(); ++k) {
        const Axis& axis = block.axes[k];
        const phase::PhaseLaw& law = *axis.law;
        const double* const singles = own + 1 + axis.first;
        double* const means = own + block.means + axis.first;
        double least_mass = 0;
        for (std::size_t phase = 0; phase < law.size(); ++phase) least_mass += std::abs(singles[phase]);
        least_mass /= axis.widest_mean;
        if (std::abs(mass) > least_mass) {
            for (std::size_t phase = 0; phase < law.size(); ++phase) means[phase] = singles[phase] / mass;
        } else {
            std::ranges::copy(law.start, means);
            for (std::size_t phase = 0; phase < law.size() && least_mass > 0; ++phase)
                means[phase] += (singles[phase] - mass * law.start[phase]) / least_mass * (mass / least_mass);
        }
        own[block.flows + k] = std::inner_product(law.exit.begin(), law.exit.end(), singles, 0.0);
        own[block.hazards + k] = std::clamp(std::inner_product(law.exit.begin(), law.exit.end(), means, 0.0),
                                            0.0, axis.fastest_exit);
        decay.add(axis.speed * axis.fastest_outflow, axis.speed * own[block.hazards + k]);
    }
    for (std::size_t k = 0; k < block.axes.size() && has_pairs_; ++k) {
        const Axis& axis = block.axes[k];
        const double hazard = own[block.hazards + k];
        double* const covariances = own + block.covariances + k * block.phases;
        set_two(covariances, -hazard, own + 1, (hazard * mass - own[block.flows + k]) / 2, own + block.means,
                block.phases);
        for (std::size_t phase = 0; phase < axis.law->size(); ++phase) {
            if (axis.law->exit[phase] == 0) continue;
            add_scaled(covariances, axis.law->exit[phase], own + 1 + block.phases * (1 + axis.first + phase),
                       block.phases);
        }
        std::fill_n(covariances + axis.first, axis.law->size(), 0.0);
    }
    return decay.fastest(has_pairs_);
}

/// What the block's own clocks do. Of the pairs it sets one half, to which the transpose is added later.
void ClosureEquations::leave(const Block& block, const double* own, double* change, double* spare) const {
    const std::size_t phases = block.phases;
    const double* const means = own + block.means;
    const auto excess = [&](std::size_t k) {  // Of the flow over what the hazard gives.
        return block.axes[k].speed * (own[block.flows + k] - own[block.hazards + k] * own[0]);
    };
    double* const all_covariances = spare;
    double* const other_covariances = spare + phases;
    std::fill_n(all_covariances, phases, 0.0);
    double hazards = block.plain_rate;
    double excesses = 0;
    change[0] = -block.plain_rate * own[0];
    for (std::size_t k = 0; k < block.axes.size(); ++k) {
        const double speed = block.axes[k].speed;
        change[0] -= speed * own[block.flows + k];
        hazards += speed * own[block.hazards + k];
        excesses += excess(k);
        if (has_pairs_) add_scaled(all_covariances, speed, own + block.covariances + k * phases, phases);
    }
    for (std::size_t k = 0; k < block.axes.size(); ++k) {
        const Axis& axis = block.axes[k];
        const double hazard = axis.speed * own[block.hazards + k];
        const double others_excess = (excesses - excess(k)) * (has_pairs_ ? 0.5 : 1);
        for (std::size_t phase = 0, at = axis.first; phase < axis.law->size(); ++phase, ++at) {
            change[1 + at] = -(axis.speed * axis.law->outflow[phase] + hazards - hazard) * own[1 + at] -
                             others_excess * means[at] - all_covariances[at];
        }
        for (const phase::Move& move : axis.law->moves)
            change[1 + axis.first + move.to] += axis.speed * move.rate * own[1 + axis.first + move.from];
        if (!has_pairs_) continue;

        const auto row = [&](std::size_t phase) { return 1 + phases * (1 + axis.first + phase); };
        set_two(other_covariances, 1, all_covariances, -axis.speed, own + block.covariances + k * phases,
                phases);
        for (std::size_t phase = 0; phase < axis.law->size(); ++phase) {
            set_two(change + row(phase), hazard - hazards / 2 - axis.speed * axis.law->outflow[phase],
                    own + row(phase), -means[axis.first + phase], other_covariances, phases);
        }
        for (const phase::Move& move : axis.law->moves)
            add_scaled(change + row(move.to), axis.speed * move.rate, own + row(move.from), phases);
    }
}

/// What one event brings; of the pairs again one half.
void ClosureEquations::arrive(const Block& block, const Arrival& arrival, const double* x, double* change,
                              double* spare) const {
    const Block& source = blocks_[arrival.source];
    const double* const from = x + source.offset;
    const bool is_plain = arrival.ended == kNone;
    const double hazard = arrival.scale * (is_plain ? 1 : from[source.hazards + arrival.ended]);
    const double flow = arrival.scale * from[is_plain ? 0 : source.flows + arrival.ended];
    const double excess = (flow - hazard * from[0]) * (has_pairs_ ? 0.5 : 1);
    change[0] += flow;
    for (const std::size_t started : arrival.started) {
        const Axis& axis = block.axes[started];
        add_scaled(change + 1 + axis.first, flow, axis.law->start.data(), axis.law->size());
    }
    for (const Run& run : arrival.kept) {
        add_two(change + 1 + run.target, hazard, from + 1 + run.source, excess,
                from + source.means + run.source, run.length);
    }
    if (!has_pairs_) return;

    // A clock of one phase has no covariance: any numbers do, with the weight 0.
    const double* const covariances =
        from + (is_plain ? 1 : source.covariances + arrival.ended * source.phases);
    const double weight = is_plain ? 0 : arrival.scale;
    double* const singles = spare;  // Those that arrive, to be paired with the clocks that start.
    for (const Run& rows : arrival.kept) {
        add_scaled(change + 1 + rows.target, weight, covariances + rows.source, rows.length);
        set_two(singles + rows.target, hazard, from + 1 + rows.source, excess,
                from + source.means + rows.source, rows.length);
        add_scaled(singles + rows.target, weight, covariances + rows.source, rows.length);
        for (std::size_t row = 0; row < rows.length; ++row) {
            double* const to = change + 1 + block.phases * (1 + rows.target + row);
            const double* const pairs = from + 1 + source.phases * (1 + rows.source + row);
            const double mean = weight * from[source.means + rows.source + row];
            for (const Run& run : arrival.kept)
                add_two(to + run.target, hazard / 2, pairs + run.source, mean, covariances + run.source,
                        run.length);
        }
    }
    for (const std::size_t started : arrival.started) {
        const Axis& axis = block.axes[started];
        for (std::size_t phase = 0; phase < axis.law->size(); ++phase)
            singles[axis.first + phase] = flow / 2 * axis.law->start[phase];
    }
    for (const std::size_t started : arrival.started) {
        const Axis& axis = block.axes[started];
        for (std::size_t phase = 0; phase < axis.law->size(); ++phase)
            add_scaled(change + 1 + block.phases * (1 + axis.first + phase), axis.law->start[phase], singles,
                       block.phases);
    }
}

void ClosureEquations::differentiate(std::size_t index, const double* x, double* scratch) const {
    const Block& block = blocks_[index];
    double* const spare = scratch + block.means;
    leave(block, x + block.offset, scratch, spare);
    for (const Arrival& arrival : block.arrivals) arrive(block, arrival, x, scratch, spare);
    if (!has_pairs_) return;
    double* const pairs = scratch + 1 + block.phases;
    for (const Axis& axis : block.axes) {
        for (std::size_t row = axis.first; row < axis.first + axis.law->size(); ++row) {
            for (std::size_t column = 0; column < axis.first; ++column) {
                double& mirrored = pairs[column * block.phases + row];
                mirrored = pairs[row * block.phases + column] += mirrored;
            }
            std::fill_n(pairs + row * block.phases + axis.first, axis.law->size(), 0.0);
        }
    }
}

void ClosureEquations::read_outputs(const double* x, std::span<double> outputs) const {
    std::ranges::fill(outputs, 0.0);
    for (const auto& [output, number, weight] : readings_) outputs[output] += weight * x[number];
}

}  // namespace firerel::integrate
