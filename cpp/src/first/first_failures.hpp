// The unreliability of independent components under static gates, however rare their failure.
//
// The expected number of failures is an exact integral. All that is sampled is how many of them are not the
// first: F = F(0) + integral of w - repeats, with w the failure frequency. Stages: solve each component's
// curves (renewal/); integrate w over the decision diagram; draw failures in proportion to w, each with the
// state that made it critical (boolean/crossings.hpp) and every component's history (past.hpp); replay the
// histories (replay.hpp). No rare event is waited for, and the relative variance of a draw is at most the
// expected number of failures over F, minus 1.
#pragma once

#include "first/plant.hpp"
#include "first/sampler.hpp"
#include "simulate/budget.hpp"

namespace firerel::first {

/// What is known without sampling, at some times.
struct Course {
    /// The times are sorted, and within the plant's reach. With `as_curve`, failures are drawn as they fall,
    /// and else so that every time gets its share.
    Course(const Plant& plant, std::vector<double> own_times, double tolerance, bool as_curve,
           Control& control);

    std::vector<double> times;
    Series failures;  ///< Expected, after time 0.
    Proposal proposal;
};

/// Fills in the unreliability at the course's times, and the request's causes and density.
simulate::Sampled estimate_by_time(const Plant& plant, const Course& course, const Request& request,
                                   simulate::Slack slack, Control& control);

}  // namespace firerel::first
