#include "split/fold.hpp"

#include <algorithm>

namespace firerel::split {
namespace {

/// The split model of the folded clocks alone has a cell for each new state.
class Folder {
public:
    Folder(const SplitModel& split, const Axes& axes, const std::vector<bool>& is_folded)
        : is_folded_(is_folded), split_(split.model(), axes, laws_of(split)) {}

    double size() const {
        double size = split_.size().entries;
        for (StateId state = 0; state < split_.model().states(); ++state)
            size += 1 + split_.block_cells(state) *
                            static_cast<double>(1 + split_.model().events_from(state).size());
        return size;
    }

    StateEventModel run() {
        const StateEventModel& model = split_.model();
        StateEventModel folded{.laws = model.laws,
                               .events = {},
                               .initial = {},
                               .forgotten = {},
                               .outcomes = model.outcomes,
                               .outcome = {},
                               .causes = model.causes};
        for (ProcessId process = 0; process < model.laws.size(); ++process) {
            if (is_folded_[process]) folded.laws[process] = {Family::exponential, {1}};
        }
        for (StateId state = 0; state < model.states(); ++state) {
            first_.push_back(static_cast<StateId>(folded.outcome.size()));
            folded.outcome.insert(folded.outcome.end(), cells(state), model.outcome[state]);
        }
        std::vector<double> initial(split_.cells());
        split_.add_initial(initial.data());
        for (const auto& [state, probability] : model.initial) {
            if (model.is_final(state)) folded.initial.emplace_back(first_[state], probability);
        }
        for (StateId state = 0; state < model.states(); ++state) {
            const std::vector<std::vector<Event>> events = events_from(state);
            for (std::size_t cell = 0; cell < events.size(); ++cell) {
                const auto own = static_cast<StateId>(first_[state] + cell);
                folded.events.insert(folded.events.end(), events[cell].begin(), events[cell].end());
                folded.first_event.push_back(folded.events.size());
                for (const ProcessId process : split_.forgotten(state))
                    folded.forgotten.emplace_back(own, process);
                if (!model.is_final(state) && initial[split_.offset(state) + cell] != 0)
                    folded.initial.emplace_back(own, initial[split_.offset(state) + cell]);
            }
        }
        return folded;
    }

private:
    std::vector<const phase::PhaseLaw*> laws_of(const SplitModel& split) const {
        std::vector<const phase::PhaseLaw*> laws;
        laws.reserve(is_folded_.size());
        for (ProcessId process = 0; process < is_folded_.size(); ++process)
            laws.push_back(is_folded_[process] ? &split.law(process) : &unit_);
        return laws;
    }

    std::size_t cells(StateId state) const {
        return split_.model().is_final(state) ? 1 : split_.block_size(state);
    }

    /// By cell of the state.
    std::vector<std::vector<Event>> events_from(StateId state) {
        std::vector<std::vector<Event>> events(cells(state));
        for (const Event& event : split_.model().events_from(state)) {
            const phase::PhaseLaw& law = split_.law(event.process);
            const std::size_t stride = split_.stride(state, event.process);
            for (std::size_t cell = 0; cell < events.size(); ++cell) {
                for (const phase::Move& move : law.moves) {
                    if (cell / stride % law.size() != move.from) continue;
                    const std::size_t moved = cell - move.from * stride + move.to * stride;
                    events[cell].push_back({event.process, static_cast<StateId>(first_[state] + moved),
                                            event.speed * move.rate, event.weight});
                }
            }
            const double scale = split_.factors(state, event, factors_);
            split_.expand(factors_, entries_);
            const bool is_final = split_.model().is_final(event.target);
            for (const KroneckerEntry& entry : entries_) {
                const auto target =
                    static_cast<StateId>(first_[event.target] + (is_final ? 0 : entry.target));
                events[entry.source].push_back(
                    {event.process, target, event.speed, scale / event.speed * entry.value});
            }
        }
        return events;
    }

    const std::vector<bool>& is_folded_;
    phase::PhaseLaw unit_ = phase::series({1}, {1});
    SplitModel split_;
    std::vector<StateId> first_;  // By old state.
    std::vector<Factor> factors_;
    std::vector<KroneckerEntry> entries_;
};

}  // namespace

double folded_size(const SplitModel& split, const Axes& axes, const std::vector<bool>& is_folded) {
    return Folder(split, axes, is_folded).size();
}

StateEventModel fold(const SplitModel& split, const Axes& axes, const std::vector<bool>& is_folded) {
    return Folder(split, axes, is_folded).run();
}

}  // namespace firerel::split
