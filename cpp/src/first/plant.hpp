// A tree made ready for a reach of times: its diagram, and its independent components' curves.
#pragma once

#include <memory>

#include "boolean/crossings.hpp"
#include "first/past.hpp"
#include "first/tree.hpp"
#include "first/upkept_past.hpp"

namespace firerel::first {

class Plant {
public:
    /// Null if a component's laws are too narrow for the reach. Throws LimitError if the diagram or the
    /// curves do not fit in memory.
    static std::unique_ptr<Plant> make(Tree tree, const renewal::Reach& reach, Control& control);

    Plant(const Plant&) = delete;
    Plant& operator=(const Plant&) = delete;
    ~Plant() = default;

    const Tree& tree() const { return tree_; }
    const renewal::Reach& reach() const { return reach_; }
    /// Of a component without maintenance.
    const Past& past(NodeId component) const { return *sorts_[sort_of_[component]].past; }
    /// Null without maintenance.
    const UpkeptPast* upkept_past(NodeId component) const {
        return sorts_[sort_of_[component]].upkept_past.get();
    }
    std::span<const simulate::Sampler> samplers() const { return samplers_; }
    /// The probability that the top event holds at time 0.
    double at_start() const { return at_start_; }

    /// The work of making it, of one `Moment::move_to`, and of drawing and replaying a history.
    double work() const { return work_; }
    double moment_work() const;
    double draw_work(double time) const { return first::draw_work(tree_.model, time); }

    /// The plant at one time. Each thread has its own.
    class Moment {
    public:
        explicit Moment(const Plant& plant);

        /// With the parts' variables all working.
        void move_to(double time, renewal::Twin twin = renewal::Twin::fine) {
            read_curves(time, twin);
            evaluate();
        }
        void read_curves(double time, renewal::Twin twin);
        void set(NodeId variable, boolean::Chance chance, boolean::Flips flips) {
            chances_[variable] = chance;
            flips_[variable] = flips;
        }
        void evaluate() { top_.evaluate(chances_, flips_); }

        boolean::Crossings::Snapshot& top() { return top_; }
        const renewal::Figures& figures(NodeId component) const {
            return figures_[plant_->sort_of_[component]];
        }

    private:
        const Plant* plant_;
        boolean::Crossings::Snapshot top_;
        std::vector<renewal::Figures> figures_;  // By sort.
        std::vector<boolean::Chance> chances_;
        std::vector<boolean::Flips> flips_;
    };

private:
    /// Components with the same laws and schedules. It has the first two, or with maintenance the last two.
    struct Sort {
        std::unique_ptr<renewal::Renewal> curves;
        std::unique_ptr<Past> past;
        std::unique_ptr<renewal::Upkeep> upkeep;
        std::unique_ptr<UpkeptPast> upkept_past;
    };

    Plant(Tree tree, const renewal::Reach& reach, Control& control);
    bool add_sort(Model lone, simulate::Sampler::Powers& powers, double& bytes, Control& control);

    Tree tree_;
    renewal::Reach reach_;
    boolean::Crossings crossings_;
    double at_start_ = 0;
    std::vector<std::uint32_t> sort_of_;  // By component.
    std::vector<Sort> sorts_;
    std::vector<simulate::Sampler> samplers_;  // Of each sort's laws.
    double work_ = 0;
};

}  // namespace firerel::first
