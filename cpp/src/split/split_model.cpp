#include "split/split_model.hpp"

#include <algorithm>
#include <tuple>

#include "model/invariant.hpp"

namespace firerel::split {

std::vector<const phase::PhaseLaw*> addresses(const std::vector<phase::PhaseLaw>& laws) {
    std::vector<const phase::PhaseLaw*> pointers;
    pointers.reserve(laws.size());
    for (const phase::PhaseLaw& law : laws) pointers.push_back(&law);
    return pointers;
}

SplitModel::SplitModel(const StateEventModel& model, const Axes& axes,
                       std::vector<const phase::PhaseLaw*> laws)
    : model_(&model), axes_(&axes), laws_(std::move(laws)) {
    FIREREL_ASSERT(laws_.size() == model.laws.size() && axes.by_state.size() == model.states());
    struct Summary {
        double size, starts, exit_share, moves_per_phase, fastest, amplification, pace;
    };
    std::vector<Summary> summaries;
    for (const phase::PhaseLaw* law : laws_) {
        FIREREL_ASSERT(law->size() > 0 && law->outflow.size() == law->size() &&
                       law->exit.size() == law->size());
        FIREREL_ASSERT(std::ranges::is_sorted(law->moves, {}, &phase::Move::to));
        const auto size = static_cast<double>(law->size());
        size_.most_phases = std::max(size_.most_phases, size);
        const auto nonzero = [size](const std::vector<double>& values) {
            return size - static_cast<double>(std::ranges::count(values, 0.0));
        };
        summaries.push_back({size, nonzero(law->start), nonzero(law->exit) / size,
                             static_cast<double>(law->moves.size()) / size,
                             *std::ranges::max_element(law->outflow), law->amplification(), law->pace()});
    }

    constexpr double kBeyondAnyMemory = 1e18;
    std::vector<double>& block = block_cells_;
    block.resize(model.states());
    offset_.reserve(model.states() + 1);
    offset_.push_back(0);
    for (StateId state = 0; state < model.states(); ++state) {
        if (!model.is_final(state) || axes.final_states_have_cells) {
            double amplification = 1;
            block[state] = 1;
            for (const ProcessId process : this->axes(state)) {
                block[state] *= summaries[process].size;
                amplification *= summaries[process].amplification;
            }
            size_.amplification = std::max(size_.amplification, amplification);
            size_.cells += block[state];
            ++size_.blocks;
        }
        offset_.push_back(offset_.back() +
                          (size_.cells < kBeyondAnyMemory ? static_cast<std::size_t>(block[state]) : 0));
    }
    const bool starts_spread =
        std::ranges::any_of(summaries, [](const Summary& summary) { return summary.starts > 1; });
    for (StateId state = 0; state < model.states(); ++state) {
        double outflow = 0;
        double reach = 0;
        double radius = 0;
        double state_entries = 0;
        for (const Event& event : model.events_from(state)) {
            const Summary& ended = summaries[event.process];
            outflow += event.weight * event.speed * ended.fastest;
            reach +=
                event.weight * event.speed * (ended.fastest + (ended.pace > 0 ? ended.pace : ended.fastest));
            radius += event.weight * event.speed * ended.pace;
            double entries = ended.exit_share;
            for (const ProcessId process :
                 starts_spread ? this->axes(event.target) : std::span<const ProcessId>()) {
                if (summaries[process].starts == 1) continue;
                const bool is_new = process == event.process ||
                                    std::ranges::count(this->axes(state), process) == 0 ||
                                    std::ranges::count(forgotten(event.target), process) > 0;
                if (is_new) entries *= summaries[process].starts;
            }
            state_entries += entries + event.weight * ended.moves_per_phase;
        }
        size_.entries += block[state] * state_entries;
        size_.fastest_rate = std::max(size_.fastest_rate, outflow);
        size_.reach = std::max(size_.reach, reach);
        size_.radius = std::max(size_.radius, radius);
    }
}

std::size_t SplitModel::stride(StateId state, ProcessId process) const {
    std::size_t stride = block_size(state);
    for (const ProcessId axis : axes(state)) {
        stride /= law(axis).size();
        if (axis == process) return stride;
    }
    return 0;
}

double SplitModel::factors(StateId source, const Event& event, std::vector<Factor>& factors) const {
    factors.clear();
    std::size_t stride = block_size(source);
    for (const ProcessId process : axes(source)) {
        if (law(process).size() == 1) continue;
        stride /= law(process).size();
        factors.push_back({process == event.process ? Role::ended : Role::dropped, process, stride, 0});
    }
    stride = block_size(event.target);
    for (const ProcessId process : axes(event.target)) {
        if (law(process).size() == 1) continue;
        stride /= law(process).size();
        const auto old = std::ranges::find(factors, process, &Factor::process);
        if (old != factors.end() && old->role == Role::dropped &&
            std::ranges::count(forgotten(event.target), process) == 0) {
            *old = {Role::kept, process, old->source_stride, stride};
        } else {
            factors.push_back({Role::started, process, 0, stride});
        }
    }
    // Source-only factors come first, then the target's axes in order.
    const auto place = [](const Factor& factor) {
        return std::tuple(factor.target_stride == 0, factor.target_stride, factor.source_stride);
    };
    std::ranges::sort(factors, std::greater{}, place);
    const phase::PhaseLaw& ended = law(event.process);
    return event.speed * event.weight * (ended.size() == 1 ? ended.exit.front() : 1);
}

double SplitModel::count_entries(std::span<const Factor> factors) const {
    double count = 1;
    for (const Factor& factor : factors) {
        const phase::PhaseLaw& phases = law(factor.process);
        const auto zeros = factor.role == Role::ended     ? std::ranges::count(phases.exit, 0.0)
                           : factor.role == Role::started ? std::ranges::count(phases.start, 0.0)
                                                          : 0;
        count *= static_cast<double>(phases.size()) - static_cast<double>(zeros);
    }
    return count;
}

void SplitModel::expand(std::span<const Factor> factors, std::vector<KroneckerEntry>& entries) const {
    entries.assign(1, {0, 0, 1});
    for (auto factor = factors.rbegin(); factor != factors.rend(); ++factor) {
        const phase::PhaseLaw& phases = law(factor->process);
        const std::size_t inner = entries.size();
        for (std::size_t phase = 0; phase < phases.size(); ++phase) {
            const double value = factor->role == Role::ended     ? phases.exit[phase]
                                 : factor->role == Role::started ? phases.start[phase]
                                                                 : 1;
            for (std::size_t index = 0; index < inner && value != 0; ++index) {
                const KroneckerEntry entry = entries[index];
                entries.push_back({entry.source + phase * factor->source_stride,
                                   entry.target + phase * factor->target_stride, entry.value * value});
            }
        }
        entries.erase(entries.begin(), entries.begin() + static_cast<std::ptrdiff_t>(inner));
    }
}

void SplitModel::add_initial(double* cells) const {
    std::vector<Factor> starts;
    std::vector<KroneckerEntry> outer;
    std::vector<KroneckerEntry> inner;
    for (const auto& [state, probability] : model_->initial) {
        if (block_size(state) == 0) continue;
        starts.clear();
        for (const ProcessId process : axes(state))
            starts.push_back({Role::started, process, 0, stride(state, process)});
        // In two halves, so that the lists stay far smaller than the block.
        expand(std::span(starts).first(starts.size() / 2), outer);
        expand(std::span(starts).subspan(starts.size() / 2), inner);
        for (const KroneckerEntry& a : outer) {
            for (const KroneckerEntry& b : inner)
                cells[offset(state) + a.target + b.target] += probability * a.value * b.value;
        }
    }
}

}  // namespace firerel::split
