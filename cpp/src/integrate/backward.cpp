#include "integrate/backward.hpp"

#include <algorithm>
#include <cmath>

#include "firerel/error.hpp"
#include "integrate/uniformisation.hpp"
#include "integrate/walk.hpp"
#include "model/huge_pages.hpp"
#include "split/flows.hpp"

namespace firerel::integrate {
namespace {

constexpr const char* kBackward = "Solving backwards";
constexpr double kExtraSteps = 1.1;  // The series of a derivative ends a little later.
constexpr double kEntriesPerShare = 50'000;
constexpr double kMostShares = 32;

/// Flows of one process and rate, from neighbouring cells to neighbouring cells, or else to one sink.
struct FlowRun {
    std::uint32_t source, target, length;
    ProcessId process;
    double rate;
};

/// Some neighbouring states, which one thread steps.
struct StateShare {
    StateId first, end;
    std::vector<FlowRun> runs{};
    std::vector<double> slopes{};  // By process.
};

/// After the split model's cells come the sinks: one for the final states of each outcome.
class BackwardWalk {
public:
    BackwardWalk(const split::SplitModel& split, std::span<const double> worth, StepWeights weights,
                 Control& control)
        : split_(split),
          worth_(worth),
          weights_(weights),
          later_(large_vector<double>(split.cells() + worth.size())),
          earlier_(large_vector<double>(later_.size())),
          shares_(divide(split)),
          team_(std::min(control.threads(), static_cast<unsigned>(shares_.size()))) {
        team_.for_each(shares_.size(), [&](std::size_t share, unsigned member) {
            list_runs(shares_[share], member == 0 ? &control : nullptr);
        });
    }

    /// From B(k + 1) to B(k), given V(k) and its weight.
    void step(std::span<const double> term, double weight) {
        const auto begin = [&](std::size_t first, std::size_t end, std::size_t outcome) {
            const double own = weight * worth_[outcome];
            for (std::size_t cell = first; cell < end; ++cell)
                earlier_[cell] = own + weights_.identity * later_[cell] + weights_.carry * earlier_[cell];
        };
        team_.for_each(shares_.size(), [&](std::size_t index, unsigned) {
            const FlushSubnormals flush;
            StateShare& share = shares_[index];
            for (StateId state = share.first; state < share.end; ++state)
                begin(split_.offset(state), split_.offset(state + 1), split_.model().outcome[state]);
            pull(share, term.data());
        });
        for (std::size_t outcome = 0; outcome < worth_.size(); ++outcome)
            begin(split_.cells() + outcome, split_.cells() + outcome + 1, outcome);
        later_.swap(earlier_);
    }

    double worth_of(std::span<const double> term) const {
        return std::inner_product(term.begin(), term.end(), later_.begin(), 0.0);
    }

    std::vector<double> slopes() const {
        std::vector<double> total(split_.model().laws.size());
        for (const StateShare& share : shares_)
            std::ranges::transform(total, share.slopes, total.begin(), std::plus{});
        return total;
    }

private:
    static std::vector<StateShare> divide(const split::SplitModel& split) {
        const auto count =
            static_cast<std::size_t>(std::clamp(split.size().entries / kEntriesPerShare, 1.0, kMostShares));
        std::vector<StateShare> shares{{0, 0}};
        for (StateId state = 0; state < split.model().states(); ++state) {
            if (shares.size() < count && split.offset(state) * count >= shares.size() * split.cells())
                shares.push_back({state, state});
            ++shares.back().end;
        }
        return shares;
    }

    void list_runs(StateShare& share, Control* control) const {
        const StateEventModel& model = split_.model();
        share.slopes.resize(model.laws.size());
        ProcessId process = kNone;
        const auto add = [&](std::size_t source, std::size_t target, double rate) {
            rate *= weights_.scale;
            if (!share.runs.empty()) {
                FlowRun& last = share.runs.back();
                const std::size_t next = last.target + (last.target < split_.cells() ? last.length : 0);
                if (last.process == process && last.rate == rate && source == last.source + last.length &&
                    target == next && (target < split_.cells()) == (last.target < split_.cells())) {
                    ++last.length;
                    return;
                }
            }
            share.runs.push_back(
                {static_cast<std::uint32_t>(source), static_cast<std::uint32_t>(target), 1, process, rate});
        };
        split::Flows flows(split_);
        std::vector<double> leak;
        for (StateId state = share.first; state < share.end; ++state) {
            if (control != nullptr) control->poll(kBackward);
            process = kNone;
            for (const Event& event : model.events_from(state)) {
                leak.assign(model.is_final(event.target) ? split_.block_size(state) : 0, 0);
                const bool is_first = std::exchange(process, event.process) != event.process;
                flows.along(state, event, is_first, leak.data(), add);
                for (std::size_t cell = 0; cell < leak.size(); ++cell) {
                    if (leak[cell] != 0)
                        add(split_.offset(state) + cell, split_.cells() + model.outcome[event.target],
                            leak[cell]);
                }
            }
        }
    }

    void pull(StateShare& share, const double* term) {
        const double* later = later_.data();
        double* earlier = earlier_.data();
        for (auto run = share.runs.begin(); run != share.runs.end();) {
            const ProcessId process = run->process;
            double slope = 0;
            for (; run != share.runs.end() && run->process == process; ++run) {
                const std::size_t stride = run->target < split_.cells() ? 1 : 0;
                const double rate = run->rate;
                const auto gain = [&](std::size_t index) {
                    const std::size_t cell = run->source + index;
                    const double change = rate * (later[run->target + stride * index] - later[cell]);
                    earlier[cell] += change;
                    return term[cell] * change;
                };
                std::size_t index = 0;
                for (; index + 4 <= run->length; index += 4)
                    slope += (gain(index) + gain(index + 1)) + (gain(index + 2) + gain(index + 3));
                for (; index < run->length; ++index) slope += gain(index);
            }
            share.slopes[process] += slope;
        }
    }

    const split::SplitModel& split_;
    std::span<const double> worth_;
    StepWeights weights_;
    std::vector<double> later_, earlier_;  // B(k + 1), and B(k + 2) until it becomes B(k).
    std::vector<StateShare> shares_;
    Team team_;
};

double forward_answer(const Trajectory& trajectory, const split::Readout& readout,
                      std::span<const double> worth, double time) {
    std::vector<double> value(readout.size()), integral(readout.size());
    trajectory.sample(time, value, integral);
    double sum = 0;
    for (std::size_t outcome = 0; outcome < worth.size(); ++outcome) {
        const split::Readout::Outputs& outputs = readout.of(outcome);
        if (outputs.mass != kNone) sum += worth[outcome] * value[outputs.mass];
        if (outputs.absorbed != kNone) sum += worth[outcome] * integral[outputs.absorbed];
    }
    return sum;
}

}  // namespace

SpeedSlopes speed_slopes(const split::SplitModel& split, const split::Readout& readout,
                         std::span<const double> worth, double time, double tolerance, Control& control) {
    const std::size_t processes = split.model().laws.size();
    if (readout.size() == 0 || time == 0)
        return {std::vector<double>(processes), std::vector<double>(processes)};
    if (split.cells() + worth.size() >= kNone)
        throw LimitError("A backward solve has over four billion equations.");
    const Uniformised forward = uniformise(split, readout, time, {tolerance, false}, control);
    const double steps =
        kExtraSteps * std::max(static_cast<double>(forward.steps), forward.ellipse.terms(time, tolerance));
    const auto count = static_cast<std::size_t>(steps) + 1;
    const auto leg = static_cast<std::size_t>(std::sqrt(2 * steps)) + 1;
    control.demand(sizeof(double) * (2 * static_cast<double>(leg) + 4) * split.size().cells +
                       sizeof(FlowRun) * split.size().entries,
                   "A backward solve");

    const TermWeights weights(forward.ellipse, time, count + count / 4);
    Walk walk(split, readout, forward.ellipse.step(), 2 * steps, control);
    std::vector<std::vector<double>> checkpoints{walk.position()};
    while (checkpoints.size() * leg < count) {
        for (std::size_t step = 0; step < leg; ++step) walk.step();
        checkpoints.push_back(walk.position());
    }
    BackwardWalk backward(split, worth, forward.ellipse.step(), control);
    std::vector<double> kept = large_vector<double>(leg * split.cells());
    const auto term = [&](std::size_t index) {
        return std::span(kept).subspan(index * split.cells(), split.cells());
    };
    for (; !checkpoints.empty(); checkpoints.pop_back()) {
        const std::size_t first = (checkpoints.size() - 1) * leg;
        const std::size_t length = std::min(leg, count - first);
        walk.go_back(checkpoints.back());
        for (std::size_t index = 0; index < length; ++index) {
            if (index > 0) walk.step();
            walk.read(term(index));
        }
        for (std::size_t index = length; index-- > 0;) {
            control.poll(kBackward, 1 - static_cast<double>(first + index) / static_cast<double>(count));
            backward.step(term(index), weights.value[first + index]);
        }
    }
    const double drift =
        backward.worth_of(term(0)) - forward_answer(*forward.trajectory, readout, worth, time);
    return {backward.slopes(), std::vector<double>(processes, std::abs(drift))};
}

}  // namespace firerel::integrate
