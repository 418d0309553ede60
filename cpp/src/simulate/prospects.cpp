#include "simulate/prospects.hpp"

#include <algorithm>
#include <map>

#include "explore/branches.hpp"

namespace firerel::simulate {
namespace {

constexpr double kMostWork = 1e7;

class Search {
public:
    Search(Rules& rules, const Traits& traits) : rules_(rules), traits_(traits) {}

    Prospects run(const State* from, bool past_failure) {
        if (from != nullptr) {
            number(*from);
        } else {
            explore::Branches coin;
            do {
                rules_.start(state_, coin, renewed_);
                number(state_);
            } while (coin.advance() && work_ < kMostWork);
        }
        const bool works_at_first =
            work_ < kMostWork &&
            std::ranges::none_of(states_, [&](const State* state) { return rules_.failed(*state); });
        std::size_t done = 0;
        for (; done < states_.size() && work_ < kMostWork && !(past_failure && one_way_runs_); ++done) {
            if (past_failure || !rules_.failed(*states_[done])) expand(static_cast<std::uint32_t>(done));
        }
        const bool complete = work_ < kMostWork;
        // A state that was not searched to the end must be taken to lead to a failure.
        std::vector<bool> can_fail(states_.size());
        for (std::size_t i = 0; i < states_.size(); ++i)
            can_fail[i] = rules_.failed(*states_[i]) || (!complete && i + 1 >= done);
        spread(Lists(states_.size(), backwards_), can_fail);
        const auto failing = static_cast<std::size_t>(std::ranges::count(can_fail, true));
        // Fixed times can rule out an order of events that the search allows.
        return {.never_fails = complete && failing == 0,
                .works_at_first = works_at_first,
                .surely_fails = complete && failing == states_.size() && !fixed_runs_,
                .may_last = failing < states_.size() && !fixed_runs_,
                .settled = past_failure && complete && !one_way_runs_,
                .too_large = !complete && !one_way_runs_,
                .work = work_};
    }

private:
    std::uint32_t number(const State& state) {
        work_ += 300 + 10 * static_cast<double>(state.size());
        const auto [entry, is_new] = numbers_.try_emplace(state, states_.size());
        if (is_new) states_.push_back(&entry->first);
        return entry->second;
    }

    void expand(std::uint32_t source) {
        state_ = *states_[source];
        rules_.running(state_, running_);
        one_way_runs_ = one_way_runs_ || rules_.is_passing(state_, running_);
        for (const Running& running : running_) {
            fixed_runs_ = fixed_runs_ || traits_.samplers[running.clock].family() == Family::fixed;
            explore::Branches coin;
            do {
                state_ = *states_[source];
                rules_.finish(state_, process_of(running.clock), coin, renewed_);
                backwards_.emplace_back(number(state_), source);
                for (const ClockId clock : renewed_) {
                    // A dependency may fail for good a component whose own clock does not run.
                    if (clock % 2 == 1 && traits_.samplers[clock].family() == Family::never)
                        one_way_runs_ = true;
                }
            } while (coin.advance() && work_ < kMostWork);
            if (work_ >= kMostWork) return;
        }
    }

    Rules& rules_;
    const Traits& traits_;
    std::map<State, std::uint32_t> numbers_;
    std::vector<const State*> states_;
    Lists::Pairs backwards_;
    double work_ = 0;
    bool one_way_runs_ = false;
    bool fixed_runs_ = false;
    State state_;
    std::vector<ClockId> renewed_;
    std::vector<Running> running_;
};

}  // namespace

Prospects look_ahead(Rules& rules, const Traits& traits, const State* state) {
    return Search(rules, traits).run(state, false);
}

Prospects look_past_failure(Rules& rules, const Traits& traits, const State& state) {
    return Search(rules, traits).run(&state, true);
}

}  // namespace firerel::simulate
