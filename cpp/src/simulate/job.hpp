// One kind of history to simulate, and the unit in which histories are handed out.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "simulate/guide.hpp"
#include "simulate/tally.hpp"

namespace firerel::simulate {

enum class Span {
    mission,        ///< To the last of the times.
    first_failure,  ///< However long that takes.
    renewal,        ///< A mission with two times, the half and the whole, that also scores its length.
    long_run,       ///< Until the start is forgotten, then as long again.
};

struct Job {
    Span span = Span::mission;
    std::vector<double> times = {0};  ///< Increasing and finite. The endless spans ignore their one time.
    bool stops_at_failure = true;
    bool causes = false;
    bool rate = false;
    bool uptime = false;
    bool states = false;
    bool surely_fails = false;  ///< Known beforehand, so that no history needs to look ahead.
    double most_work = 0;       ///< For one history.
    /// In order. Once so many causes have been met that the list is closed, the rest count as one.
    std::optional<std::vector<Cause>> listed;
    /// What a trial has set for the runner, such as the coefficients of control variates.
    std::vector<double> controls;

    /// With a guide, histories branch. A state's importance is (chance / chance at the start) ^ boldness.
    std::shared_ptr<const Guide> guide;
    std::optional<Brief> guided_for;  ///< What the guide was made for, so that another process can make it.
    double boldness = 1;
    /// Without a guide: the factor on the hazards of `Traits::may_hasten`, for a mission that stops at a
    /// failure.
    double haste = 1;

    std::uint64_t seed = 0;
    std::uint64_t campaign = 0;  ///< Tells the random numbers of one job from those of another.
};

/// A block's tally is a function of the model, the job and these two numbers, wherever it is run.
struct Block {
    std::uint64_t number;
    std::uint64_t histories;
};

inline constexpr std::uint64_t kWorkPerHeartbeat = 2'000'000;

/// Runs blocks on one thread.
class BlockRunner {
public:
    virtual ~BlockRunner() = default;
    virtual Tally run(const Job& job, Block block) = 0;
};

/// Makes a runner that remembers at most `bytes`. It calls `heartbeat` every few milliseconds, which may
/// throw to end the block.
using RunnerMaker =
    std::function<std::unique_ptr<BlockRunner>(std::size_t bytes, std::function<void()> heartbeat)>;

/// What is sampled.
struct Subject {
    RunnerMaker runners;
    std::string bytes;       ///< What each task for another process begins with; empty if none is sent.
    double set_up_work = 0;  ///< For another process, before it can run a block.
};

}  // namespace firerel::simulate
