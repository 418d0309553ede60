// Draws a maintained component's whole history, given what it is doing at one time.
//
// That it works is met by drawing until it does. A failure is forced: the history is drawn up to the moment,
// and weighted by the hazard then, over the exact rate of such failures. With a defect, the onset is forced,
// a drawn life earlier. To be down, it is made to fail at a drawn moment before, and must stay so. One of
// several such histories is picked by weight, and takes their mean weight. That has mean 1, and varies far
// less.
#pragma once

#include "first/past.hpp"
#include "renewal/upkeep.hpp"

namespace firerel::first {

class UpkeptPast {
public:
    /// Whether such draws serve the model, which is one component.
    static bool serves(const Model& lone);

    /// `samplers[first]` is the life's, and the next two the repair's and the defect's. The arguments must
    /// outlive it.
    UpkeptPast(const Model& lone, std::span<const simulate::Sampler> samplers, std::size_t first);

    /// Adds the outages that begin by the scene's end, and multiplies the scene's weight. `figures` are the
    /// curves' at its time. The doing is not `returns`.
    void draw(Doing doing, const renewal::Figures& figures, NodeId component, Scene& scene) const;

private:
    /// From one renewal on.
    struct Life {
        double birth, end;  // The end is that by age or by a replacement.
    };
    struct Rhythm {
        double first, period, finds;

        /// The first date after the time, or the one `skipped` later.
        double after(double time, double skipped = 0) const;
    };

    Life life_from(double birth) const;
    double next_replacement(double time) const;
    double discovery(double time, Scene& scene) const;
    double end_of_outage(double start, const Life& life, Scene& scene) const;
    double live(const Life& life, double onset, double failure, NodeId component, Scene& scene) const;
    double follow(double birth, double until, NodeId component, Scene& scene) const;
    double force_failure(double time, NodeId component, Scene& scene) const;
    /// Returns a weight whose mean is the exact figure.
    double draw_candidate(Doing doing, NodeId component, Scene& scene) const;
    double draw_lag(Scene& scene, double& density) const;

    const Component* component_;
    std::vector<Rhythm> inspections_, replacements_;
    std::span<const simulate::Sampler> samplers_;
    std::size_t first_;
    std::vector<double> lag_scales_;  // How long an outage may be, in each of the ways to end one.
};

}  // namespace firerel::first
