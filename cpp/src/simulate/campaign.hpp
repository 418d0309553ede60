// Runs a job in rounds of independent blocks.
//
// The size of each round, and whether there is another, follows from the tally so far. Tallies are added in
// the order of their blocks. So it does not matter who runs a block, or when.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <span>

#include "integrate/team.hpp"
#include "simulate/job.hpp"
#include "simulate/tally.hpp"

namespace firerel::simulate {

/// Runs blocks on this process's threads or, if the subject has bytes, elsewhere. The control must outlive
/// it.
class Workers {
public:
    Workers(Subject subject, Control& control);

    /// The tallies of the blocks, whose expected `work` is given, in order. Polls the control throughout,
    /// with `progress` as the finished fraction.
    std::vector<Tally> run(const Job& job, std::span<const Block> blocks, double work, double progress);

private:
    BlockRunner& runner(unsigned member);

    Subject subject_;
    Control& control_;
    std::optional<integrate::Team> team_;  // Started by the first round of several blocks.
    std::vector<std::unique_ptr<BlockRunner>> runners_;
    std::size_t table_bytes_;
    std::atomic<bool> abandoned_{false};
    double progress_ = -1;
};

class Campaign {
public:
    /// By what factor the histories fall short: 1 or less when there are enough.
    using Shortfall = std::function<double(const Tally&)>;

    Campaign(Workers& workers, Job job) : workers_(&workers), job_(std::move(job)) {}

    /// Adds rounds until there are enough histories, which returns true, or the work in all reaches `budget`.
    bool run(const Shortfall& shortfall, double budget);

    const Job& job() const { return job_; }
    /// Before the first round.
    void limit_histories(double most_work) { job_.most_work = most_work; }
    const Tally& tally() const { return tally_; }

private:
    void run_round(double histories, double progress);

    Workers* workers_;
    Job job_;
    Tally tally_;
    std::uint64_t next_block_ = 0;
};

}  // namespace firerel::simulate
