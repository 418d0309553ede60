// Draws an independent component's whole history, given what it is doing at one time.
//
// A likely doing is met by drawing forwards until it comes. For an unlikely one the past is drawn backwards,
// a change at a time: the change before lies at y in proportion to the rate of such changes at y, times the
// law of the stretch from y on. The future follows from the age that has been reached.
#pragma once

#include "first/profile.hpp"
#include "model/infinity.hpp"
#include "renewal/curves.hpp"
#include "simulate/draws.hpp"

namespace firerel::first {

struct Outage {
    double start, end;
    NodeId component;
};

enum class Doing : std::uint8_t { any, up, down, fails, returns };

/// The histories of one draw, and the means to make them. Each thread has its own.
struct Scene {
    /// The samplers are those of the pasts, two for each. They must outlive it.
    explicit Scene(std::span<const simulate::Sampler> samplers) : draws(samplers) {}

    double time = 0;  ///< At which the components' doings are given.
    double end = 0;   ///< Of the histories.
    std::vector<Outage> outages;
    double weight = 1;  ///< Of the histories, where a maintained component's was forced.
    simulate::Stream stream{0, 0, 0};
    simulate::Draws draws;
    std::uint64_t work = 0;
};

class Past {
public:
    /// `samplers[first]` is the life's, and the next one the repair's. The arguments must outlive it.
    Past(const renewal::Renewal& curves, const renewal::Reach& reach,
         std::span<const simulate::Sampler> samplers, std::size_t first);

    /// Adds the outages that begin by the scene's end. `figures` are the curves' at its time.
    [[gnu::always_inline]] void draw(Doing doing, const renewal::Figures& figures, NodeId component,
                                     Scene& scene) const {
        const bool is_likely =
            doing == Doing::any ||
            (doing <= Doing::down && figures[doing == Doing::up ? renewal::kUp : renewal::kDown] >= kLikely);
        if (!is_likely) {
            draw_both_ways(doing, figures, component, scene);
            return;
        }
        const std::size_t before = scene.outages.size();
        for (;; scene.outages.resize(before)) {
            bool is_down = false;
            draw_cycles(first_failure(scene), component, scene, is_down);
            if (doing == Doing::any || is_down == (doing == Doing::down)) return;
        }
    }

    [[gnu::always_inline]] double first_failure(Scene& scene) const {
        return initial_ > 0 && scene.stream.uniform() < initial_ ? 0 : new_life(scene);
    }

    /// Adds the outages from a failure at `start` to the scene's end. Returns the time of the next.
    [[gnu::always_inline]] double draw_until_end(double start, NodeId component, Scene& scene) const {
        bool is_down = false;
        return draw_cycles(start, component, scene, is_down);
    }

    const simulate::Sampler& life() const { return *life_; }
    std::size_t bytes() const;

private:
    static constexpr double kLikely = 0.15;

    /// How a stretch of life or of repair relates to the changes that begin it.
    struct Stretch {
        Profile beginnings;  // Their rate.
        Profile density, survival;
    };

    [[gnu::always_inline]] double new_life(Scene& scene) const {
        const bool is_mortal = susceptible_ == 1 || scene.stream.uniform() < susceptible_;
        scene.work += life_cost_;
        return is_mortal ? scene.draws.next(first_, scene.stream) : kInfinity;
    }

    /// Sets `is_down` if the component is down at the scene's time.
    [[gnu::always_inline]] double draw_cycles(double start, NodeId component, Scene& scene,
                                              bool& is_down) const {
        while (start <= scene.end) {
            const double end = is_repaired_ ? start + scene.draws.next(first_ + 1, scene.stream) : kInfinity;
            scene.outages.push_back({start, end, component});
            scene.work += repair_cost_;
            is_down |= (start <= scene.time) & (scene.time < end);
            start = is_repaired_ ? end + new_life(scene) : kInfinity;
        }
        return start;
    }

    void draw_both_ways(Doing doing, const renewal::Figures& figures, NodeId component, Scene& scene) const;
    double draw_beginning(bool is_repair, bool ends, double time, Scene& scene) const;
    double draw_rest(bool is_repair, double age, Scene& scene) const;

    double initial_, susceptible_;
    bool is_repaired_;
    std::size_t first_;
    const simulate::Sampler *life_, *repair_;
    unsigned life_cost_, repair_cost_;
    Stretch lives_, repairs_;
};

}  // namespace firerel::first
