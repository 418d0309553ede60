// A rough chance of failure from any state, which tells the rare-event method where to branch.
// A poor guide costs accuracy for the work done; it never biases the estimate.
#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "firerel/control.hpp"
#include "model/members.hpp"
#include "simulate/rules.hpp"

namespace firerel::simulate {

enum class Aim {
    any_time,  ///< Failures anywhere in the mission.
    at_end,    ///< Being failed, or about to fail, at its end.
    long_run,  ///< Failures in a stretch of the long run.
};

/// What a guide is made for.
struct Brief {
    double horizon;
    Aim aim;
    /// How many failures one history should yield. A history of many events pays for many short branches.
    double gain = 1;
    /// Added to the time left. A rate at the end needs walkers that are one failure short just then.
    double slack = 0;
};

FIREREL_MEMBERS(Brief, horizon, aim, gain, slack)

/// Holds scratch space: each thread takes a copy.
class Guide {
public:
    virtual ~Guide() = default;
    virtual std::unique_ptr<Guide> copy() const = 0;

    /// The times, from 0, at which the stages of the mission begin. Within a stage the guide ignores time.
    virtual const std::vector<double>& stages() const = 0;
    /// The chance before the step to time 0.
    virtual double at_start() const = 0;
    /// The chance in this state. Sets `after`, by process, to the chance once its life has ended, or to 0.
    virtual double chance(const State& state, std::size_t stage, std::span<double> after) = 0;
    /// An importance that rises with every failure, wherever it leads. It keeps a few branches on the paths
    /// that `chance` overlooks. Sets `boosts`, by process, to its rise.
    virtual double blind_importance(const State& /*state*/, std::size_t /*stage*/,
                                    std::span<double> boosts) const {
        std::ranges::fill(boosts, 1);
        return 1;
    }
    /// The work of one call of both.
    virtual unsigned cost() const = 0;
};

/// Makes a guide, or null if the model is too large for one. Call it on the job's own thread.
using GuideMaker = std::function<std::unique_ptr<Guide>(const Brief&)>;

/// The arguments must outlive the maker and its guides.
GuideMaker tree_guides(const System& system, NodeId target, const Traits& traits, Control& control);
GuideMaker graph_guides(const StateEventModel& model, const Traits& traits, Control& control);

}  // namespace firerel::simulate
