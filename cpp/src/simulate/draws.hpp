// Lengths of clocks, drawn ahead in runs.
//
// One law's draws in a row keep its tables in the cache and overlap in the processor, which makes them about
// twice as fast as draws between the events of a history.
#pragma once

#include <span>
#include <vector>

#include "simulate/sampler.hpp"

namespace firerel::simulate {

class Draws {
public:
    /// The samplers must outlive it.
    explicit Draws(std::span<const Sampler> samplers)
        : samplers_(samplers), runs_(samplers.size()), lengths_(kLongestRun * samplers.size()) {}

    /// Forgets what was drawn ahead, so that a block depends on its own random numbers alone.
    void clear() { std::ranges::fill(runs_, Run{}); }

    [[gnu::always_inline]] double next(std::size_t sampler, Stream& stream) {
        Run& run = runs_[sampler];
        double* const lengths = lengths_.data() + kLongestRun * sampler;
        if (run.left == 0) {
            // Runs grow, lest a short block draw far more than it uses.
            run.left = run.size = std::min<std::uint16_t>(2 * run.size + 1, kLongestRun);
            samplers_[sampler].draw(stream, {lengths, run.size});
        }
        return lengths[--run.left];
    }

private:
    static constexpr std::uint16_t kLongestRun = 32;

    struct Run {
        std::uint16_t left = 0, size = 0;
    };

    std::span<const Sampler> samplers_;
    std::vector<Run> runs_;
    std::vector<double> lengths_;
};

}  // namespace firerel::simulate
