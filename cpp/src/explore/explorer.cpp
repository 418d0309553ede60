// Breadth first: each running clock of each state is ended, once for every way its draws can fall. The state
// that results is reduced, then looked up.
#include "explore/explorer.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "explore/branches.hpp"
#include "explore/causes.hpp"
#include "explore/failed_sets.hpp"
#include "explore/forgetting.hpp"
#include "explore/state_table.hpp"
#include "explore/symmetry.hpp"
#include "firerel/error.hpp"
#include "model/distribution.hpp"
#include "model/huge_pages.hpp"
#include "model/invariant.hpp"

namespace firerel::explore {
namespace {

constexpr unsigned kFirstStage = 2;  // A component's memory above this is the number of stages it has passed.
constexpr std::size_t kWorkOfShortCut = 2;  // In cells visited.
constexpr std::size_t kInputsPerCell = 8;   // That are read in the time of one visit.
constexpr std::size_t kMostWorkOfAState = 10'000'000;
constexpr unsigned kMostRestarts = (1U << 14) - 1;  // Their number must fit a cell.
constexpr StateId kStatesAhead = 2;
constexpr double kRoomToSpare = 4;  // Of the memory limit, over a list that may stay mostly empty.
constexpr std::size_t kMostBranches = std::size_t{1} << 22;

std::vector<unsigned> largest_memories(const Semantics& semantics, const std::vector<unsigned>& stages) {
    const Model& model = semantics.system().model;
    std::vector<unsigned> largest(semantics.width());
    for (NodeId node = 0; node < model.node_count(); ++node) {
        if (model.is_component(node)) {
            largest[node] = kFirstStage + stages[node] - 1;  // As many bits as kWorn needs.
        } else if (is_dynamic(model.gate(node))) {
            largest[node] = static_cast<unsigned>(model.gate(node).inputs.size());
        }
    }
    std::fill_n(largest.begin() + model.node_count(), model.dependencies.size(), memory(kSpared));
    if (is_maintained(model)) largest.push_back(kMostRestarts);
    return largest;
}

/// Each state has an outcome, each event a target, and the chances of the start and of each clock's ends add
/// up to 1.
[[maybe_unused]] bool is_sound(const StateEventModel& chain) {
    const auto is_one = [](double sum) { return std::abs(sum - 1) < 1e-6; };
    double start = 0;
    for (const auto& [state, probability] : chain.initial) start += probability;
    for (StateId state = 0; state < chain.states(); ++state) {
        const std::span<const Event> events = chain.events_from(state);
        double weights = 0;
        for (std::size_t index = 0; index < events.size(); ++index) {
            if (events[index].target >= chain.states() || !(events[index].speed > 0)) return false;
            weights += events[index].weight;
            const bool is_last =
                index + 1 == events.size() || events[index + 1].process != events[index].process;
            if (is_last && !is_one(std::exchange(weights, 0))) return false;
        }
    }
    return is_one(start) && chain.outcome.size() == chain.states();
}

class Explorer {
public:
    Explorer(const System& system, const Options& options, Control& control)
        : model_(system.model),
          options_(options),
          control_(control),
          semantics_(system, options.causes),
          stages_(model_.components.size(), 1),
          is_maintained_(is_maintained(model_)) {
        if (options.causes) finder_.emplace(semantics_, options.watched.front());
        if (options.forget && !options.causes) forgetting_.emplace(semantics_, options.watched);
        if (options.symmetry && !options.causes) symmetry_.emplace(semantics_, options.watched);
        list_processes();
        table_.emplace(largest_memories(semantics_, stages_));
        result_.used_symmetry = symmetry_ && !symmetry_->empty();
        if (!result_.used_symmetry && !options.bills && FailedSets::tell_states(semantics_))
            sets_.emplace(model_.components.size());
    }

    std::optional<Exploration> run() {
        std::map<StateId, double> initial;
        do {
            semantics_.start(next_, branches_);
            const FailedSets::Set set = sets_ ? sets_->failed_in(next_) : 0;
            const StateId state = arrive(branches_.weight());
            if (sets_ && state != unexplored_) sets_->add(set, state);
            initial[state] += branches_.weight();
            add_bill(result_.bill_at_start);
            if (is_too_large()) return std::nullopt;
        } while (branches_.advance());
        chain_.initial.assign(initial.begin(), initial.end());

        std::size_t level_end = table_->size();
        for (StateId state = 0; state < table_->size(); ++state) {
            if (state == level_end) {
                level_end = table_->size();
                ++depth_;
            }
            const std::uint32_t bits = chain_.outcomes[chain_.outcome[state]].failed;
            if (bits != kUnexplored && !(options_.stop_at_first && (bits & 1) != 0)) expand(state);
            chain_.first_event.push_back(chain_.events.size());
            if (is_too_large()) return std::nullopt;
        }
        FIREREL_ASSERT(is_sound(chain_));
        return std::move(result_);
    }

private:
    void list_processes() {
        const std::size_t count = model_.components.size();
        chain_.laws.resize(2 * count);
        for (NodeId node = 0; node < count; ++node) {
            const Component& component = model_.components[node];
            chain_.laws[node] = component.life;
            chain_.laws[count + node] = component.repair.value_or(Law{});
            if (symmetry_ && symmetry_->holds_stage(node)) {
                stages_[node] = static_cast<unsigned>(component.life.parameters[0]);
                chain_.laws[node] = {Family::exponential, {component.life.parameters[1]}};
            }
        }
        std::vector<bool> is_forgetful(count);
        for (const Dependency& dependency : model_.dependencies) {
            for (const NodeId node : dependency.dependents)
                is_forgetful[node] =
                    model_.components[node].repair && chain_.laws[node].family != Family::exponential;
        }
        for (NodeId node = 0; node < count; ++node) {
            if (is_forgetful[node]) forgetful_.push_back(node);
        }
        if (is_maintained_) list_upkeep();
        if (options_.threshold == 0) return;
        for (const Law& law : chain_.laws)
            pace_.push_back(std::min(Distribution(law).cumulative_hazard(options_.horizon), 1e100) + 1e-300);
    }

    void list_upkeep() {
        for (const Component& component : model_.components)
            chain_.laws.push_back(component.defect.value_or(Law{}));
        for (std::uint32_t index = 0; index < model_.schedules.size(); ++index) {
            if (is_dated(model_.schedules[index])) continue;
            chain_.laws.push_back(model_.schedules[index].every);
            actions_.push_back({index});
        }
        chain_.laws.resize(chain_.laws.size() + options_.occasions.size());
        actions_.insert(actions_.end(), options_.occasions.begin(), options_.occasions.end());
        const std::vector<bool> maintained = maintained_components(model_);
        std::erase_if(forgetful_, [&](NodeId node) { return maintained[node]; });
        for (ProcessId process = 0; process < 3 * maintained.size(); ++process) {
            if (maintained[process % maintained.size()] && has_memory(process)) cut_short_.push_back(process);
        }
    }

    bool has_memory(ProcessId process) const {
        return process != kNone && chain_.laws[process].family != Family::exponential &&
               chain_.laws[process].family != Family::never;
    }

    [[noreturn]] void refuse_as_too_long() const {
        throw LimitError("Exploring the states of " + std::to_string(model_.components.size()) +
                             " components that affect each other would take too long.",
                         Remedy::simulation);
    }

    void keep_within_limits() {
        if (branches_.count() == kMostBranches) {
            throw LimitError("The fixed probabilities of one dynamic part combine in over four million ways.",
                             Remedy::simulation);
        }
        work_ += semantics_.width() + semantics_.work() / kInputsPerCell;
        if (work_ > (1U << 16)) {
            result_.work += static_cast<double>(std::exchange(work_, 0));
            control_.poll("Exploring states");
            if (result_.work > options_.work_limit) refuse_as_too_long();
            // A vector that doubles holds three times its contents for a moment.
            const std::size_t bytes = 2 * table_->bytes() + 3 * chain_.events.size() * sizeof(Event) +
                                      (sets_ ? 2 * sets_->bytes() : 0) +
                                      (options_.list_failed ? 100 : 40) * table_->size();
            if (!control_.fits(static_cast<double>(bytes))) {
                control_.demand(static_cast<double>(bytes),
                                "The first " + std::to_string(table_->size()) + " states alone",
                                Remedy::simulation);
            }
        }
    }

    bool is_too_large() {
        keep_within_limits();
        return table_->size() > options_.most_states || result_.work > options_.most_work;
    }

    /// kNone for a hidden failure.
    ProcessId process_in(const State& state, NodeId component) const {
        const Cell cell = state[component];
        const auto count = static_cast<ProcessId>(stages_.size());
        if (failed(cell)) return hidden(cell) ? kNone : count + component;
        return is_maintained_ && model_.components[component].defect && cell != kWorn ? 2 * count + component
                                                                                      : component;
    }
    ProcessId process_of(NodeId component) const { return process_in(state_, component); }

    void add_bill(Bill& bill) const {
        bill.repairs += branches_.weight() * semantics_.bill().repairs;
        bill.replacements += branches_.weight() * semantics_.bill().replacements;
    }

    /// Adds the events for all the ways in which the draws of `step` can fall. It returns the target.
    template <class Step>
    void branch(ProcessId process, double speed, const Step& step) {
        const std::size_t first = chain_.events.size();
        do {
            const StateId target = step();
            const auto same =
                std::ranges::find(std::span(chain_.events).subspan(first), target, &Event::target);
            const auto event = static_cast<std::size_t>(std::to_address(same) - chain_.events.data());
            if (event == chain_.events.size()) chain_.events.push_back({process, target, speed, 0});
            chain_.events[event].weight += branches_.weight();
            if (options_.bills) {
                result_.bills.resize(chain_.events.size());
                add_bill(result_.bills[event]);
            }
            keep_within_limits();
        } while (branches_.advance());
    }

    /// The number of the set of clocks that the last action has begun anew in their own place. A state holds
    /// it, since only a state can make a process forget.
    unsigned restarts() {
        std::vector<ProcessId> processes;
        for (const NodeId node : semantics_.changed()) {
            if (process_of(node) == process_in(next_, node) && has_memory(process_of(node)))
                processes.push_back(process_of(node));
        }
        std::ranges::sort(processes);
        const unsigned found = number(processes, restart_numbers_, restarts_);
        if (found > kMostRestarts) refuse_as_too_long();
        return found;
    }

    /// Room that stays empty costs nothing, while each move of a long list costs as much as filling it.
    void make_room_for_events() {
        if (chain_.events.size() + clocks_.size() <= chain_.events.capacity()) return;
        const std::size_t most =
            sets_ && options_.most_states >= sets_->most_events() ? sets_->most_events() : 0;
        const bool takes_all = most > chain_.events.size() + clocks_.size() &&
                               control_.fits(kRoomToSpare * static_cast<double>(most * sizeof(Event)));
        make_room(chain_.events, takes_all ? most - chain_.events.size() : clocks_.size());
    }

    void expand(StateId state) {
        table_->unpack(state, state_);
        state_.resize(semantics_.width());
        semantics_.running(state_, clocks_);
        work_ += semantics_.work() / kInputsPerCell;
        if (clocks_.size() * semantics_.width() > kMostWorkOfAState) refuse_as_too_long();
        // A rough chance for each clock to end next, and within the horizon.
        const auto pace = [&](const Clock& clock) {
            return pace_.empty() ? 1 : clock.speed * pace_[process_of(clock.component)];
        };
        double all_paces = static_cast<double>(depth_) + 1;
        for (const Clock& clock : clocks_) all_paces += pace(clock);
        const auto flipped = [&](const Clock& clock) {
            return sets_->first_of(state) ^ FailedSets::Set{1} << clock.component;
        };
        const double reach_per_pace = reach_[state] / all_paces;
        known_targets_.assign(clocks_.size(), kNone);
        for (std::size_t index = 0; sets_ && index < clocks_.size(); ++index) {
            known_targets_[index] = sets_->find(flipped(clocks_[index]));
            if (!pace_.empty() && known_targets_[index] != kNone)
                __builtin_prefetch(&reach_[known_targets_[index]]);
        }
        if (sets_) sets_->fetch_neighbours(state + kStatesAhead);
        make_room_for_events();
        for (std::size_t index = 0; index < clocks_.size(); ++index) {
            const Clock& clock = clocks_[index];
            if (const StateId target = known_targets_[index]; target != kNone) {
                chain_.events.push_back({process_of(clock.component), target, clock.speed});
                if (!pace_.empty()) reach_[target] += reach_per_pace * pace(clock);
                work_ += kWorkOfShortCut;
                continue;
            }
            branch(process_of(clock.component), clock.speed, [&] {
                end_clock(clock.component);
                const StateId target = arrive(branches_.weight() * reach_per_pace * pace(clock));
                if (sets_ && target != unexplored_) sets_->add(flipped(clock), target);
                return target;
            });
        }
        for (std::size_t action = 0; action < actions_.size(); ++action) {
            branch(static_cast<ProcessId>(3 * stages_.size() + action), 1, [&] {
                semantics_.act(next_ = state_, actions_[action], {}, branches_);
                return arrive(0, restarts());
            });
        }
    }

    void end_clock(NodeId component) {
        next_ = state_;
        const unsigned passed = std::max(memory(state_[component]), kFirstStage) - kFirstStage;
        if (!failed(state_[component]) && passed + 1 < stages_[component]) {
            next_[component] = make_cell(false, kFirstStage + passed + 1);
        } else {
            semantics_.finish(next_, component, branches_);
        }
    }

    /// Reduces `next_` and gives its number.
    StateId arrive(double reach, unsigned restarted = 0) {
        const NodeId first = options_.watched.front();
        const bool is_final = options_.stop_at_first && failed(next_[first]);
        if (is_final && forgetting_) {
            std::ranges::fill(next_, kFrozen);
            next_[first] |= kFailed;
        } else {
            if (forgetting_) forgetting_->apply(next_);
            if (symmetry_) symmetry_->apply(next_);
        }
        if (is_maintained_) next_.push_back(make_cell(false, is_final ? 0 : restarted));
        StateId state = table_->find(next_, is_final || reach >= options_.threshold);
        if (state == kNone) {
            if (unexplored_ != kNone) return unexplored_;
            std::ranges::fill(next_, kFrozen);
            next_.front() = make_cell(true, kFirstStage);  // No real state has this cell.
            state = unexplored_ = table_->find(next_, true);
        }
        if (state == reach_.size()) describe(state, is_final);
        reach_[state] += reach;
        return state;
    }

    void describe(StateId state, bool is_final) {
        reach_.push_back(0);
        Outcome outcome;
        for (std::size_t bit = 0; bit < (is_final ? 1 : options_.watched.size()); ++bit)
            outcome.failed |= (next_[options_.watched[bit]] & kFailed) << bit;
        if (state == unexplored_) outcome.failed = kUnexplored;
        if (is_final && finder_) {
            for (const Cause& cause : finder_->find(next_))
                outcome.causes.push_back(number(cause, cause_numbers_, chain_.causes));
            work_ += 100 * outcome.causes.size();
        }
        chain_.outcome.push_back(number(outcome, outcome_numbers_, chain_.outcomes));
        for (const NodeId node : forgetful_) {
            if (failed(next_[node])) chain_.forgotten.emplace_back(state, node);
        }
        for (const ProcessId process : cut_short_) {
            if (process != process_in(next_, process % stages_.size()))
                chain_.forgotten.emplace_back(state, process);
        }
        for (const ProcessId process : restarts_[is_maintained_ ? memory(next_.back()) : 0])
            chain_.forgotten.emplace_back(state, process);
        if (!options_.list_failed) return;
        std::vector<NodeId>& list = result_.failed.emplace_back();
        for (NodeId node = 0; node < model_.components.size(); ++node) {
            if (failed(next_[node])) list.push_back(node);
        }
    }

    template <class Item>
    static std::uint32_t number(const Item& item, std::map<Item, std::uint32_t>& numbers,
                                std::vector<Item>& items) {
        const auto [entry, is_new] = numbers.try_emplace(item, static_cast<std::uint32_t>(items.size()));
        if (is_new) items.push_back(item);
        return entry->second;
    }

    const Model& model_;
    const Options& options_;
    Control& control_;
    Semantics semantics_;
    std::optional<CauseFinder> finder_;
    std::optional<Forgetting> forgetting_;
    std::optional<Symmetry> symmetry_;
    std::optional<StateTable> table_;
    std::optional<FailedSets> sets_;
    std::vector<unsigned> stages_;  // By component: the stages of its life that the state counts.
    bool is_maintained_;            // A state then has one more cell: see `restarts`.
    std::vector<std::vector<std::uint32_t>> actions_;  // By process after the components': its schedules.
    std::vector<ProcessId> cut_short_;                 // Those of maintained components, with a memory.
    std::vector<std::vector<ProcessId>> restarts_{{}};
    std::map<std::vector<ProcessId>, std::uint32_t> restart_numbers_{{{}, 0}};
    std::vector<NodeId> forgetful_;  // Components whose life can be cut short and then begin anew.
    std::vector<double> pace_;       // By process: how often it would end within the horizon.

    Exploration result_;
    StateEventModel& chain_ = result_.model;
    std::vector<double> reach_;
    std::map<Outcome, std::uint32_t> outcome_numbers_;
    std::map<Cause, std::uint32_t> cause_numbers_;
    StateId unexplored_ = kNone;
    std::size_t depth_ = 0;
    std::size_t work_ = 0;  // Since the last poll.
    State state_, next_;
    std::vector<Clock> clocks_;
    std::vector<StateId> known_targets_;  // By clock, from the failed sets.
    Branches branches_;
};

}  // namespace

std::optional<Exploration> explore(const System& system, const Options& options, Control& control) {
    FIREREL_ASSERT(!options.watched.empty() && options.watched.size() < 32);
    FIREREL_ASSERT(options.stop_at_first || !options.causes);
    FIREREL_ASSERT(options.threshold == 0 || !is_maintained(system.model));
    FIREREL_ASSERT(system.module.size() == system.model.node_count());
    return Explorer(system, options, control).run();
}

}  // namespace firerel::explore
