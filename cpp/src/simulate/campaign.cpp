#include "simulate/campaign.hpp"

#include <cmath>
#include <condition_variable>
#include <mutex>

#include "simulate/remote.hpp"

namespace firerel::simulate {
namespace {

constexpr double kTableBytes = 64e6;  // For each thread. A larger table is slower than the step function.
constexpr double kLeastBlockWork = 5e5;
constexpr double kLeastTaskWork = 1e7;  // Less is not worth sending away.
constexpr double kMostBlocks = 256;
constexpr double kMostRoundWork = 4e9;
constexpr double kMostRoundMoments = 4e6;
constexpr double kFirstRound = 4;
constexpr double kLeastHistories = 16;
constexpr std::size_t kMostListedCauses = 1000;

/// Ends a block after another thread has thrown.
struct Abandoned : std::exception {};

}  // namespace

Workers::Workers(Subject subject, Control& control)
    : subject_(std::move(subject)), control_(control), runners_(control.threads()) {
    const double share = static_cast<double>(control.max_memory()) / (2.0 * control.threads());
    table_bytes_ = static_cast<std::size_t>(std::min(kTableBytes, share));
}

BlockRunner& Workers::runner(unsigned member) {
    if (!runners_[member]) {
        runners_[member] = subject_.runners(table_bytes_, [this, member] {
            if (abandoned_) throw Abandoned{};
            if (member == 0) control_.poll("simulation", progress_);
        });
    }
    return *runners_[member];
}

std::vector<Tally> Workers::run(const Job& job, std::span<const Block> blocks, double work, double progress) {
    const double task_work = std::max(kLeastTaskWork, 2 * subject_.set_up_work);
    if (!subject_.bytes.empty() && work >= task_work) {
        control_.poll("simulation", progress);
        return run_remotely(subject_.bytes, job, blocks,
                            std::min(blocks.size(), static_cast<std::size_t>(work / task_work)), control_);
    }
    progress_ = progress;
    abandoned_ = false;
    if (blocks.size() == 1) return {runner(0).run(job, blocks.front())};
    if (!team_) team_.emplace(control_.threads());
    std::vector<Tally> tallies(blocks.size());
    std::atomic<std::size_t> next{0};
    std::size_t done = 0;
    std::mutex mutex;
    std::condition_variable changed;
    // Every member stays until the round is over, so the caller is always one of them, and keeps polling.
    team_->for_each(team_->size(), [&](std::size_t /*item*/, unsigned member) {
        try {
            for (std::size_t index = next++; index < blocks.size(); index = next++) {
                tallies[index] = runner(member).run(job, blocks[index]);
                const std::lock_guard lock(mutex);
                if (++done == blocks.size()) changed.notify_all();
            }
            for (bool over = false; !over;) {
                if (member == 0) control_.poll("simulation", progress);
                std::unique_lock lock(mutex);
                over = changed.wait_for(lock, std::chrono::milliseconds(20),
                                        [&] { return done == blocks.size() || abandoned_; });
            }
        } catch (const Abandoned&) {
            return;
        } catch (...) {
            abandoned_ = true;
            throw;
        }
    });
    return tallies;
}

bool Campaign::run(const Shortfall& shortfall, double budget) {
    if (tally_.histories == 0) run_round(kFirstRound, 0);
    for (;;) {
        const auto histories = static_cast<double>(tally_.histories);
        const double factor = shortfall(tally_);
        if (factor == 0 || (factor <= 1 && histories >= kLeastHistories)) return true;
        const double each = tally_.work / histories;
        const double affordable = (budget - tally_.work) / each;
        if (affordable < std::max(1.0, 0.01 * histories)) return false;
        const double wanted =
            std::max(histories * std::clamp(1.02 * factor - 1, 0.05, 3.0), kLeastHistories - histories);
        const double most = std::max(kMostRoundWork / each, 16.0);
        run_round(std::min({wanted, affordable, most}),
                  std::max(1 / std::max(factor, 1.0), tally_.work / budget));
    }
}

void Campaign::run_round(double histories, double progress) {
    const double each = tally_.histories == 0 ? 0 : tally_.work / static_cast<double>(tally_.histories);
    const auto moments = static_cast<double>((tally_.series.size() + 1) * job_.times.size());
    const auto total = static_cast<std::uint64_t>(std::ceil(histories));
    const auto count = static_cast<std::uint64_t>(std::max(
        1.0,
        std::min({histories * each / kLeastBlockWork, histories, kMostBlocks, kMostRoundMoments / moments})));
    std::vector<Block> blocks;
    blocks.reserve(count);
    for (std::uint64_t index = 0; index < count; ++index)
        blocks.push_back({next_block_++, total / count + (index < total % count ? 1 : 0)});
    for (const Tally& part : workers_->run(job_, blocks, histories * each, progress)) tally_.add(part);
    if (job_.causes && !job_.listed) job_.listed = tally_.limit_causes(kMostListedCauses);
}

}  // namespace firerel::simulate
