// What the samplers of a plant share: one thread's scratch space, and its count of work.
#pragma once

#include "first/explainer.hpp"
#include "first/plant.hpp"
#include "first/replay.hpp"

namespace firerel::first {

class Drawer : public simulate::BlockRunner {
public:
    simulate::Tally run(const simulate::Job& job, simulate::Block block) final;

protected:
    /// The plant must outlive it.
    Drawer(const Plant& plant, std::size_t bytes, std::function<void()> heartbeat);

    /// Draws and scores one history of the tally. Returns how many samples that stands for.
    virtual std::uint64_t draw_group() = 0;

    /// Counts the work of the scene and the replay too.
    void spend(std::uint64_t work);
    void spend_on_moment();
    std::size_t index_of(double time) const {
        return std::ranges::lower_bound(job_->times, time) - job_->times.begin();
    }

    /// Draws the settings of a failure at the moment. Returns the variable that changes.
    NodeId draw_settings();
    /// Replaces the scene's outages by those of the independent components, drawn to fit the settings.
    void draw_lone_histories(NodeId last);

    std::span<const explore::Cause> causes_at(double time, std::span<const Step> part_steps = {});
    /// Scores a first failure's causes, and its share of their total.
    void score_causes(std::span<const explore::Cause> causes, NodeId last, std::size_t index, double weight);
    /// Scores the causes of a top event that holds from the start, if it can.
    void draw_causes_at_start(std::size_t draws);

    const Plant& plant_;
    const Tree& tree_;
    std::size_t bytes_;
    std::function<void()> heartbeat_;
    const simulate::Job* job_ = nullptr;
    simulate::Scores scores_;
    Plant::Moment moment_;
    Scene scene_;
    Replay replay_;
    std::vector<boolean::Setting> settings_;

private:
    std::optional<Explainer> explainer_;
    std::uint64_t work_ = 0;
    std::uint64_t overhead_ = 0;
    std::uint64_t next_heartbeat_ = 0;
};

/// The bytes from which `read_plant` makes the same plant in another process.
std::string plant_bytes(const Plant& plant);
std::unique_ptr<Plant> read_plant(std::string_view& bytes, Control& control);

}  // namespace firerel::first
