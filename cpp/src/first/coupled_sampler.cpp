#include "first/coupled_sampler.hpp"

#include <cmath>

#include "first/drawer.hpp"
#include "model/archive.hpp"
#include "simulate/remote.hpp"

namespace firerel::first {

namespace {

using boolean::Setting;
using simulate::Quantity;

constexpr double kTrialDrawsInACell = 2;
constexpr double kMostDrawsInACell = 1e5;

class CoupledSampler final : public Drawer {
public:
    CoupledSampler(const Plant& plant, const Pooling& pooling, std::size_t bytes,
                   std::function<void()> heartbeat)
        : Drawer(plant, bytes, std::move(heartbeat)),
          pooling_(pooling),
          cells_(pooling.eras.back()),
          wishes_(tree_.parts.size()) {
        const std::size_t parts = tree_.parts.size();
        all_pools_.reserve(pooling.parts.size());
        for (std::size_t place = 0; place < pooling.parts.size(); ++place) {
            const PartSimulation& part = *pooling.parts[place];
            runners_.emplace_back(*part.rules, part.traits, bytes / 2 / pooling.parts.size(), heartbeat_)
                .watch(all_pools_.emplace_back(tree_.parts[place % parts], pooling.eras[place / parts]));
        }
    }

private:
    std::uint64_t draw_group() override {
        for (std::size_t place = 0; place < all_pools_.size(); ++place) {
            all_pools_[place].clear();
            const simulate::Block block{scene_.stream.bits(),
                                        static_cast<std::uint64_t>(job_->controls[place])};
            const double work = runners_[place].run(pooling_.parts[place]->job, block).work;
            spend(static_cast<std::uint64_t>(work) + all_pools_[place].sort());
        }
        era_ = 0;
        replayed_ = 0;
        const std::size_t times = job_->times.size();
        double earlier = 0;
        std::size_t index = 0;
        for (std::size_t cell = 0; cell + 1 < cells_.size(); ++cell) {
            if (cell + 1 == pooling_.eras[era_].size()) ++era_;
            pools_ = std::span(all_pools_).subspan(era_ * wishes_.size(), wishes_.size());
            // The last cell lies beyond the times, and serves only the density.
            const bool follows_a_time = index < times && cells_[cell] == job_->times[index];
            if (follows_a_time) ++index;
            const double firsts = draw_cell(cell, index, follows_a_time ? index - 1 : index);
            if (follows_a_time)
                scores_.add(Quantity::rate, index - 1,
                            (earlier + firsts) / (cells_[cell + 1] - cells_[cell - (cell > 0 ? 1 : 0)]));
            scores_.add_from(Quantity::failures, index, earlier = firsts);
        }
        const std::uint64_t samples = std::max<std::uint64_t>(replayed_, cells_.size());
        if (job_->causes) draw_causes_at_start(samples);
        return samples;
    }

    /// Gives the parts' variables their means over the cells from `first` to `last`.
    double rate_with_means(std::size_t first, std::size_t last, renewal::Twin twin,
                           bool as_proposal = false) {
        moment_.read_curves(scene_.time, twin);
        const double share = (cells_[first + 1] - cells_[first]) / (cells_[last + 1] - cells_[first]);
        for (std::size_t index = 0; index < pools_.size(); ++index) {
            const CoupledPart& part = tree_.parts[index];
            const std::vector<Pool::Means>& means =
                as_proposal ? pools_[index].proposal() : pools_[index].means();
            for (NodeId variable = 0; variable < part.variables(); ++variable) {
                const Pool::Means& a = means[first * part.variables() + variable];
                const Pool::Means& b = means[last * part.variables() + variable];
                const auto mixed = [&](double Pool::Means::* own) {
                    return share * a.*own + (1 - share) * b.*own;
                };
                moment_.set(part.first_variable + variable,
                            {mixed(&Pool::Means::yes), mixed(&Pool::Means::no)},
                            {mixed(&Pool::Means::rising), mixed(&Pool::Means::falling)});
            }
        }
        moment_.evaluate();
        spend_on_moment();
        return moment_.top().rate();
    }

    /// An estimate of the probability of a first failure in the cell, which counts from the time `index` on.
    /// It gets as many draws as the time `judged` needs.
    double draw_cell(std::size_t cell, std::size_t index, std::size_t judged) {
        const double width = cells_[cell + 1] - cells_[cell];
        scene_.time = scene_.end = cells_[cell] + width * scene_.stream.uniform();
        // Cells come in pairs, between any two of the times.
        const bool is_counted = index < job_->times.size();
        const double rough =
            is_counted ? width * rate_with_means(cell & ~std::size_t{1}, cell | 1, renewal::Twin::rough) : 0;
        double failures = width * rate_with_means(cell, cell, renewal::Twin::fine);
        scores_.add_from(Quantity::roughness, index, rough - failures);
        if (std::ranges::any_of(pools_, [&](const Pool& pool) { return pool.is_raised(cell); }))
            failures = width * rate_with_means(cell, cell, renewal::Twin::fine, true);
        if (!(failures > 0 && failures < kInfinity)) return 0;

        const std::span<const double> draws = std::span(job_->controls).subspan(all_pools_.size());
        const bool is_trial = draws.size() == 1;
        const double thinning = draws.back();
        const double wanted =
            is_trial
                ? kTrialDrawsInACell
                : std::min(failures * std::max(draws[judged], draws[std::min(index, job_->times.size() - 1)]),
                           kMostDrawsInACell);
        const double weight = failures / wanted;
        for (Pool& pool : pools_) pool.open(cell);
        double lost = 0;
        for (auto left = static_cast<std::size_t>(wanted + scene_.stream.uniform()); left > 0; --left) {
            const NodeId last = draw_settings();
            const double tie = weigh_ties(last);
            const bool is_repeat = tie > 0 && scene_.stream.uniform() * thinning < 1 &&
                                   !is_first(last, index, weight * tie * thinning);
            lost += weight * (1 - tie + (is_repeat ? thinning * tie : 0));
            if (tie == 0) scores_.add_from(Quantity::undecided, index, weight * missed_share());
            spend(0);
            if (is_trial) score_trial(index, weight, tie, is_repeat);
        }
        return failures - lost;
    }

    void score_trial(std::size_t index, double weight, double tie, bool is_repeat) {
        scores_.add_from(Quantity::weight, index, weight * (tie - 1) * (tie - 1));
        if (is_repeat) scores_.add_from(Quantity::residual, index, weight * tie * tie);
        for (std::uint32_t part = 0; part < wishes_.size(); ++part) {
            const Pool::Wish& wish = wishes_[part];
            const Label needed = wish.yes | (wish.flipping == kNone ? 0 : Label{1} << wish.flipping);
            const explore::Cause key{static_cast<NodeId>(era_ * wishes_.size() + part),
                                     static_cast<NodeId>(needed), static_cast<NodeId>(needed >> 32)};
            if (needed != 0) scores_.add_causes({&key, 1}, kNone, index, weight);
        }
    }

    /// Of the draw's weight: what it would stand for without ties, if a pool has missed what it asks for.
    double missed_share() const {
        bool is_missed = false;
        double share = 1;
        for (std::size_t part = 0; part < pools_.size(); ++part) {
            is_missed = is_missed || pools_[part].has_missed(wishes_[part]);
            share *= pools_[part].unraised_share(wishes_[part]);
        }
        return is_missed ? share : 0;
    }

    double weigh_ties(NodeId last) {
        double weight = 1;
        for (std::size_t index = 0; index < pools_.size(); ++index) {
            const CoupledPart& part = tree_.parts[index];
            Pool::Wish& wish = wishes_[index] = {};
            for (std::uint32_t bit = 0; bit < part.variables(); ++bit) {
                wish.yes |= Label{settings_[part.first_variable + bit] == Setting::yes} << bit;
                wish.no |= Label{settings_[part.first_variable + bit] == Setting::no} << bit;
            }
            if (last - part.first_variable < part.variables()) wish.flipping = last - part.first_variable;
            weight *= pools_[index].weight(wish);
            scene_.work += 10 * part.variables();
        }
        return weight;
    }

    /// Draws the past of the failure whose settings have been drawn, and scores its causes if it is the
    /// first.
    bool is_first(NodeId last, std::size_t index, double weight) {
        ++replayed_;
        draw_lone_histories(last);
        steps_.clear();
        NodeId culprit = last < tree_.lone.size() ? tree_.lone[last] : kNone;
        for (std::size_t part = 0; part < pools_.size(); ++part) {
            const std::size_t before = steps_.size();
            pools_[part].draw(wishes_[part], scene_, job_->causes ? &steps_ : nullptr);
            if (wishes_[part].flipping != kNone && steps_.size() > before)
                culprit = simulate::process_of(steps_.back().clock);
        }
        const std::span<const Replay::Failure> failures = replay_.failures(scene_.outages, scene_.time);
        if (!failures.empty() && failures.front().time < scene_.time) return false;
        if (job_->causes && index < job_->times.size())
            score_causes(causes_at(scene_.time, steps_), culprit, index, weight);
        return true;
    }

    const Pooling& pooling_;
    const Cells& cells_;
    std::vector<Pool> all_pools_;
    std::size_t era_ = 0;
    std::span<Pool> pools_;  // The era's.
    std::deque<simulate::Runner> runners_;
    std::vector<Pool::Wish> wishes_;
    std::vector<Step> steps_;
    std::uint64_t replayed_ = 0;
};

simulate::RunnerMaker coupled_samplers(const Plant& plant, const Pooling& pooling) {
    return [&plant, &pooling](std::size_t bytes, std::function<void()> heartbeat) {
        return std::make_unique<CoupledSampler>(plant, pooling, bytes, std::move(heartbeat));
    };
}

}  // namespace

std::vector<double> GroupSizes::controls() const {
    std::vector<double> all = histories;
    all.insert(all.end(), draws.begin(), draws.end());
    all.push_back(thinning);
    return all;
}

simulate::Subject coupled_subject(const Plant& plant, const Pooling& pooling, const Control& control) {
    simulate::Subject subject{coupled_samplers(plant, pooling), {}, plant.work()};
    if (control.scatter()) {
        std::vector<Tuning> tunings;
        tunings.reserve(pooling.parts.size());
        for (const auto& part : pooling.parts) tunings.push_back(part->tuning);
        subject.bytes = simulate::task_header(simulate::Topic::coupled_failures) + plant_bytes(plant) +
                        to_bytes(pooling.eras, tunings);
    }
    return subject;
}

std::string answer_coupled_failures(std::string_view rest, Control& control) {
    const std::unique_ptr<Plant> plant = read_plant(rest, control);
    Pooling pooling;
    std::vector<Tuning> tunings;
    rest = from_bytes(rest, pooling.eras, tunings);
    const std::vector<CoupledPart>& parts = plant->tree().parts;
    for (std::size_t place = 0; place < tunings.size(); ++place) {
        pooling.parts.push_back(std::make_unique<PartSimulation>(
            parts.at(place % parts.size()), tunings[place], pooling.eras.at(place / parts.size()).back(),
            Request{}, control));
    }
    return simulate::answer_task(rest, coupled_samplers(*plant, pooling), {}, control);
}

}  // namespace firerel::first
