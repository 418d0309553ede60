// One kind of history to simulate, and the unit in which histories are handed out.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "simulate/guide.hpp"

namespace firerel::simulate {

enum class Span {
    mission,        ///< To the last of the times.
    first_failure,  ///< However long that takes.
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

    /// With a guide, histories branch. A state's importance is (chance / chance at the start) ^ boldness.
    std::shared_ptr<const Guide> guide;
    std::optional<Mission> guided_for;  ///< What the guide was made for, so that another process can make it.
    double boldness = 1;

    std::uint64_t seed = 0;
    std::uint64_t campaign = 0;  ///< Tells the random numbers of one job from those of another.
};

/// A block's tally is a function of the model, the job and these two numbers, wherever it is run.
struct Block {
    std::uint64_t number;
    std::uint64_t histories;
};

}  // namespace firerel::simulate
