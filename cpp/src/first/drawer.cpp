#include "first/drawer.hpp"

#include "model/archive.hpp"

namespace firerel::first {

using boolean::Setting;

Drawer::Drawer(const Plant& plant, std::size_t bytes, std::function<void()> heartbeat)
    : plant_(plant),
      tree_(plant.tree()),
      bytes_(bytes),
      heartbeat_(std::move(heartbeat)),
      moment_(plant),
      scene_(plant.samplers()),
      replay_(tree_.model),
      settings_(tree_.model.components.size()) {}

simulate::Tally Drawer::run(const simulate::Job& job, simulate::Block block) {
    job_ = &job;
    scene_.stream = simulate::Stream(job.seed, job.campaign, block.number);
    scene_.draws.clear();
    scores_.begin_block(job);
    work_ = overhead_ = next_heartbeat_ = 0;
    simulate::Tally tally;
    for (; tally.histories < block.histories; ++tally.histories) {
        tally.samples += draw_group();
        scores_.end_history();
        spend(10 + 3 * job.times.size());
    }
    scores_.end_block(tally);
    tally.work = static_cast<double>(work_);
    tally.overhead = static_cast<double>(overhead_);
    return tally;
}

void Drawer::spend(std::uint64_t work) {
    work_ += work + std::exchange(scene_.work, 0) + replay_.take_work();
    if (work_ < next_heartbeat_) return;
    next_heartbeat_ = work_ + simulate::kWorkPerHeartbeat;
    heartbeat_();
}

void Drawer::spend_on_moment() {
    const auto work = static_cast<std::uint64_t>(plant_.moment_work());
    overhead_ += work;
    spend(work);
}

NodeId Drawer::draw_settings() {
    std::ranges::fill(settings_, Setting::free);
    scene_.work += 30 + 3 * settings_.size();
    return static_cast<NodeId>(moment_.top().draw_crossing(scene_.stream, settings_));
}

void Drawer::draw_lone_histories(NodeId last) {
    scene_.outages.clear();
    scene_.weight = 1;
    for (NodeId component = 0; component < tree_.lone.size() && scene_.weight > 0; ++component) {
        constexpr std::array kDoings{Doing::any, Doing::up, Doing::down};
        Doing doing = kDoings[static_cast<std::size_t>(settings_[component])];
        if (component == last) doing = doing == Doing::down ? Doing::fails : Doing::returns;
        if (doing == Doing::up && tree_.fails_once) continue;
        if (const UpkeptPast* past = plant_.upkept_past(component)) {
            past->draw(doing, moment_.figures(component), component, scene_);
        } else {
            plant_.past(component).draw(doing, moment_.figures(component), component, scene_);
        }
    }
}

std::span<const explore::Cause> Drawer::causes_at(double time, std::span<const Step> part_steps) {
    if (!explainer_) explainer_.emplace(tree_, bytes_ / 2);
    return explainer_->causes(scene_, part_steps, time);
}

void Drawer::score_causes(std::span<const explore::Cause> causes, NodeId last, std::size_t index,
                          double weight) {
    if (causes.empty()) return;
    scores_.add_from(simulate::Quantity::probability, index, weight);
    scores_.add_causes(causes, last, index, weight);
    spend(causes.size() * (30 + 3 * job_->times.size()));
}

void Drawer::draw_causes_at_start(std::size_t draws) {
    if (plant_.at_start() == 0) return;
    moment_.move_to(0);
    for (std::size_t draw = 0; draw < draws; ++draw) {
        std::ranges::fill(settings_, Setting::free);
        moment_.top().draw_true(scene_.stream, settings_);
        scene_.outages.clear();
        for (NodeId component = 0; component < tree_.lone.size(); ++component) {
            const double initial = tree_.model.components[component].initial;
            if (settings_[component] == Setting::free ? initial > 0 && scene_.stream.uniform() < initial
                                                      : settings_[component] == Setting::yes)
                scene_.outages.push_back({0, kInfinity, component});
        }
        scene_.work += 6 * settings_.size();
        score_causes(causes_at(0), kNone, 0, plant_.at_start() / static_cast<double>(draws));
    }
}

std::string plant_bytes(const Plant& plant) {
    const auto& [first, last, tolerance] = plant.reach();
    return to_bytes(plant.tree().source, plant.tree().with_causes, first, last, tolerance);
}

std::unique_ptr<Plant> read_plant(std::string_view& bytes, Control& control) {
    System source;
    bool with_causes = false;
    renewal::Reach reach{};
    bytes = from_bytes(bytes, source, with_causes, reach.first, reach.last, reach.tolerance);
    std::optional<Tree> tree = divide(std::move(source), with_causes);
    std::unique_ptr<Plant> plant = tree ? Plant::make(std::move(*tree), reach, control) : nullptr;
    if (!plant) throw InputError("a worker could not solve the curves that the caller did");
    return plant;
}

}  // namespace firerel::first
