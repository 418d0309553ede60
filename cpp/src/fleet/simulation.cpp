// Simulates a fleet, event by event.
//
// 1. The fleet is monotone: more failed vehicles never help another. So once a history that starts with all
//    ready meets one that starts with all failed, on the same random numbers, every start is forgotten.
//    A few such pairs give the settling time.
// 2. Times before it are read from independent histories.
// 3. Later times, and the long run, are averages over time of histories that have settled.
//
// Work is done in blocks with a random stream each, added in order, so the threads do not change the result.
#include "fleet/simulation.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>

#include "integrate/team.hpp"
#include "model/infinity.hpp"
#include "simulate/random.hpp"

namespace firerel::fleet {
namespace {

using firerel::simulate::Stream;
using Shares = std::vector<std::vector<double>>;

constexpr double kTwoSided95 = 1.96;
constexpr std::size_t kPairs = 32;
constexpr double kSettlingMargin = 1.5;
constexpr double kMostStepsOfAPair = 3e6;
constexpr double kMostEvents = 2e9;
constexpr std::size_t kBlocksInRound = 64;
constexpr std::size_t kHistoriesInBlock = 64;
constexpr double kAveragedSettlings = 6;
constexpr std::size_t kEventsBetweenPolls = 1U << 16U;

enum Period : std::uint8_t { kSettling, kEarly, kSettled };

/// Picks an index in proportion to its rate, from a number below the total.
class Wheel {
public:
    Wheel(const std::vector<Vehicle>& vehicles, double Vehicle::* rate) {
        for (const Vehicle& vehicle : vehicles) ends_.push_back(total_ += vehicle.*rate);
        const std::size_t slots = 4 * ends_.size();
        slots_per_rate_ = total_ > 0 ? static_cast<double>(slots) / total_ : 0;
        for (std::size_t slot = 0, index = 0; slot <= slots; ++slot) {
            while (index + 1 < ends_.size() && ends_[index] * slots_per_rate_ < static_cast<double>(slot))
                ++index;
            first_.push_back(index);
        }
    }

    double total() const { return total_; }

    std::size_t pick(double point) const {
        std::size_t index = first_[static_cast<std::size_t>(point * slots_per_rate_)];
        while (index + 1 < ends_.size() && ends_[index] <= point) ++index;
        return index;
    }

private:
    std::vector<double> ends_;
    std::vector<std::size_t> first_;
    double total_ = 0, slots_per_rate_ = 0;
};

/// The failed vehicles, in order of priority.
class Queue {
public:
    explicit Queue(const Question& question) : question_(&question), is_failed_(question.vehicles.size()) {}

    std::size_t size() const { return failed_.size(); }
    double repair_rate() const { return repair_rate_; }

    void fail(std::size_t vehicle) {
        if (is_failed_[vehicle]) return;
        is_failed_[vehicle] = 1;
        const auto place = failed_.insert(std::ranges::lower_bound(failed_, vehicle), vehicle);
        if (static_cast<std::size_t>(place - failed_.begin()) < served()) add_up();
    }

    void repair_if_served(std::size_t vehicle) {
        if (!is_failed_[vehicle]) return;
        const auto place =
            static_cast<std::size_t>(std::ranges::lower_bound(failed_, vehicle) - failed_.begin());
        if (place < served()) repair(place);
    }

    /// `point` is below the repair rate.
    void repair_one(double point) {
        std::size_t place = 0;
        for (; place + 1 < served(); ++place) {
            point -= rate_at(place);
            if (point < 0) break;
        }
        repair(place);
    }

private:
    std::size_t served() const { return std::min(question_->bays, failed_.size()); }
    double rate_at(std::size_t place) const { return question_->vehicles[failed_[place]].repair_rate; }

    void repair(std::size_t place) {
        is_failed_[failed_[place]] = 0;
        failed_.erase(failed_.begin() + static_cast<std::ptrdiff_t>(place));
        add_up();
    }

    void add_up() {
        repair_rate_ = 0;
        for (std::size_t place = 0; place < served(); ++place) repair_rate_ += rate_at(place);
    }

    const Question* question_;
    std::vector<char> is_failed_;
    std::vector<std::size_t> failed_;
    double repair_rate_ = 0;
};

struct Settling {
    double time = 0;
    bool is_known = true;  ///< False if a pair of histories never met.
};

struct SampledFleet {
    Shares distribution;
    std::vector<double> error;
};

class Simulation {
public:
    Simulation(const Question& question, Control& control)
        : question_(question),
          control_(control),
          failures_(question.vehicles, &Vehicle::failure_rate),
          repairs_(question.vehicles, &Vehicle::repair_rate),
          team_(control.threads()) {}

    Settling settling() {
        const double rate = failures_.total() + repairs_.total();
        Settling result;
        for (std::size_t pair = 0; pair < kPairs && result.is_known; ++pair) {
            control_.poll("Simulating");
            Stream stream(question_.seed, kSettling, pair);
            Queue best(question_), worst(question_);
            for (std::size_t index = 0; index < size(); ++index) {
                const Vehicle& vehicle = question_.vehicles[index];
                if (vehicle.failure_rate > 0 || vehicle.failed) worst.fail(index);
            }
            double time = 0;
            for (std::size_t steps = 0; best.size() < worst.size() && result.is_known; ++steps) {
                const double point = stream.uniform() * rate;
                for (Queue* queue : {&best, &worst}) {
                    if (point < failures_.total()) {
                        queue->fail(failures_.pick(point));
                    } else {
                        queue->repair_if_served(
                            repairs_.pick(std::min(point - failures_.total(), repairs_.total())));
                    }
                }
                time += stream.exponential() / rate;
                result.is_known = static_cast<double>(steps) < kMostStepsOfAPair;
            }
            result.time = std::max(result.time, kSettlingMargin * time);
        }
        return result;
    }

    /// The times must rise.
    SampledFleet early(const std::vector<double>& times) {
        Queue start(question_);
        for (std::size_t index = 0; index < size(); ++index) {
            if (question_.vehicles[index].failed) start.fail(index);
        }
        return average(kEarly, times.size(), [&](Stream& stream, Shares& shares, Meter& meter) {
            Queue queue = start;
            for (std::size_t history = 0; history < kHistoriesInBlock; ++history) {
                queue = start;
                for (std::size_t index = 0; index < times.size(); ++index) {
                    run(queue, times[index] - (index ? times[index - 1] : 0), stream, meter, [](double) {});
                    shares[index][size() - queue.size()] += 1.0 / kHistoriesInBlock;
                }
            }
        });
    }

    SampledFleet settled(double settling_time) {
        const double span = kAveragedSettlings * std::max(settling_time, 1 / repairs_.total());
        return average(kSettled, 1, [&](Stream& stream, Shares& shares, Meter& meter) {
            Queue queue(question_);
            run(queue, settling_time, stream, meter, [](double) {});
            run(queue, span, stream, meter,
                [&](double stay) { shares[0][size() - queue.size()] += stay / span; });
        });
    }

private:
    struct Meter {
        std::size_t events = 0;
        bool polls = false;
    };

    std::size_t size() const { return question_.vehicles.size(); }

    /// Failures are drawn for all vehicles, and those of failed ones change nothing.
    template <class Visit>
    void run(Queue& queue, double span, Stream& stream, Meter& meter, const Visit& visit) {
        for (;;) {
            if (++meter.events % kEventsBetweenPolls == 0 && meter.polls)
                control_.poll("Simulating", progress_);
            const double rate = failures_.total() + queue.repair_rate();
            const double stay = rate > 0 ? stream.exponential() / rate : kInfinity;
            visit(std::min(stay, span));
            if (stay >= span) return;
            span -= stay;
            const double point = stream.uniform() * rate;
            if (point < failures_.total()) {
                queue.fail(failures_.pick(point));
            } else if (queue.size() > 0) {
                queue.repair_one(point - failures_.total());
            }
        }
    }

    template <class Block>
    SampledFleet average(Period period, std::size_t rows, const Block& block) {
        control_.demand(8.0 * (kBlocksInRound + 3) * static_cast<double>(rows * (size() + 1)),
                        "The simulation", Remedy::fewer_times);
        const Shares zeros(rows, std::vector<double>(size() + 1));
        Shares sums = zeros, tail_squares = zeros;
        std::vector<Shares> shares(kBlocksInRound);
        std::vector<std::size_t> events(kBlocksInRound);
        std::vector<double> error(rows, kInfinity);
        std::size_t blocks = 0;
        for (double work = 0; std::ranges::max(error) > question_.tolerance && work < kMostEvents;) {
            team_.for_each(kBlocksInRound, [&](std::size_t item, unsigned member) {
                Stream stream(question_.seed, period, blocks + item);
                Meter meter{.polls = member == 0};
                if (meter.polls) control_.poll("Simulating", progress_);
                block(stream, shares[item] = zeros, meter);
                events[item] = meter.events + rows * size();
            });
            blocks += kBlocksInRound;
            work += static_cast<double>(std::reduce(events.begin(), events.end()));
            for (std::size_t row = 0; row < rows; ++row) {
                for (const Shares& share : shares) add(share[row], sums[row], tail_squares[row]);
                error[row] = half_width(sums[row], tail_squares[row], static_cast<double>(blocks));
            }
            progress_ =
                std::max(work / kMostEvents, std::pow(question_.tolerance / std::ranges::max(error), 2));
        }
        for (auto& row : sums) {
            for (double& sum : row) sum /= static_cast<double>(blocks);
        }
        return {std::move(sums), std::move(error)};
    }

    static void add(const std::vector<double>& share, std::vector<double>& sums,
                    std::vector<double>& tail_squares) {
        double tail = 0;
        for (std::size_t ready = 0; ready < share.size(); ++ready) {
            tail += share[ready];
            sums[ready] += share[ready];
            tail_squares[ready] += tail * tail;
        }
    }

    static double half_width(const std::vector<double>& sums, const std::vector<double>& tail_squares,
                             double blocks) {
        double tail = 0, variance = 0;
        for (std::size_t ready = 0; ready < sums.size(); ++ready) {
            tail += sums[ready];
            variance = std::max(variance, (tail_squares[ready] - tail * tail / blocks) / (blocks - 1));
        }
        // What was never seen may still have the probability that the rule of three allows.
        return std::max(kTwoSided95 * std::sqrt(variance / blocks), 3 / (blocks * kHistoriesInBlock));
    }

    const Question& question_;
    Control& control_;
    Wheel failures_, repairs_;
    integrate::Team team_;
    double progress_ = 0;
};

}  // namespace

Answer simulate(const Question& question, Control& control) {
    Simulation simulation(question, control);
    const Settling settling = simulation.settling();
    std::vector<double> early_times;
    std::ranges::copy_if(question.times, std::back_inserter(early_times),
                         [&](double time) { return time <= settling.time; });
    std::ranges::sort(early_times);
    const bool has_settled = early_times.size() < question.times.size();
    const SampledFleet early = early_times.empty() ? SampledFleet{} : simulation.early(early_times);
    const SampledFleet settled = has_settled ? simulation.settled(settling.time) : SampledFleet{};

    Answer answer;
    answer.simulated = true;
    for (const double time : question.times) {
        const auto row =
            static_cast<std::size_t>(std::ranges::lower_bound(early_times, time) - early_times.begin());
        const bool is_early = row < early_times.size();
        answer.distribution.push_back(is_early ? early.distribution[row] : settled.distribution[0]);
        answer.error.push_back(is_early ? early.error[row] : settled.error[0]);
    }
    if (has_settled && !settling.is_known) {
        answer.warnings.emplace_back(
            "the fleet forgets its start too slowly to simulate, so late times and the long run may be off "
            "by more than the stated error");
    }
    if (std::ranges::max(answer.error) > question.tolerance) {
        answer.warnings.emplace_back(
            "the simulation stopped at its limit of work before reaching the tolerance");
    }
    return answer;
}

}  // namespace firerel::fleet
