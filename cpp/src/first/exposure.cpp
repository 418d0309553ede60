#include "first/exposure.hpp"

#include <bit>

namespace firerel::first {
namespace {

constexpr std::size_t kMostForPairs = 256;  // Components. The table then takes a megabyte.

}  // namespace

Exposure::Exposure(const Plant& plant)
    : plant_(&plant),
      gates_(plant.tree().model),
      width_(plant.tree().lone.size() / kBits + 1),
      tells_pairs_(plant.tree().lone.size() <= kMostForPairs),
      mortal_(width_),
      exposed_(width_),
      next_(width_),
      born_(plant.tree().lone.size()) {
    const std::size_t count = born_.size();
    for (std::size_t node = 0; node < count; ++node) {
        const Component& component = plant.tree().model.components[node];
        const bool is_mortal = component.susceptible == 1 && plant.past(node).life().has_hazard();
        mortal_[node / kBits] |= Word{is_mortal} << node % kBits;
    }
    is_known_.resize(1 + count + (tells_pairs_ ? count * count / 2 : 0));
    critical_.resize(is_known_.size() * width_);
}

void Exposure::begin_history() { std::ranges::fill(born_, 0); }

/// The table is filled as it is read. That work is not counted, as it differs from thread to thread.
const Exposure::Word* Exposure::critical_with(std::span<const NodeId> down) {
    std::size_t row = down.empty() ? 0 : 1 + down.front();
    if (down.size() == 2) {
        const auto [low, high] = std::minmax(down[0], down[1]);
        row = 1 + born_.size() + std::size_t{high} * (high - 1) / 2 + low;
    }
    const std::span<Word> critical(critical_.data() + row * width_, width_);
    if (!is_known_[row]) {
        gates_.find_critical(down, critical);
        for (std::size_t word = 0; word < width_; ++word) critical[word] &= mortal_[word];
        is_known_[row] = true;
    }
    return critical.data();
}

void Exposure::find_exposed() {
    if (down_.size() <= (tells_pairs_ ? 2 : 1)) {
        std::copy_n(critical_with(down_), width_, next_.begin());
    } else {
        std::ranges::fill(next_, 0);
        for (const NodeId& component : down_) {
            const Word* critical = critical_with({&component, 1});
            for (std::size_t word = 0; word < width_; ++word) next_[word] |= critical[word];
        }
    }
    for (const NodeId component : down_) next_[component / kBits] &= ~(Word{1} << component % kBits);
    work_ += 6 + (1 + down_.size()) * (2 + width_);
}

/// Makes `next_` the exposed. Returns the cumulative hazards of those that enter, less those that leave.
double Exposure::change_exposed(double time) {
    double sum = 0;
    for (std::size_t word = 0; word < width_; ++word) {
        for (Word changed = exposed_[word] ^ next_[word]; changed != 0; changed &= changed - 1) {
            const int bit = std::countr_zero(changed);
            const auto component = static_cast<NodeId>(word * kBits + bit);
            const simulate::Sampler& life = plant_->past(component).life();
            const double level = life.cumulative_hazard(time - born_[component]);
            sum += (next_[word] >> bit & 1) != 0 ? level : -level;
            work_ += 2 + life.hazard_cost();
        }
        exposed_[word] = next_[word];
    }
    return sum;
}

double Exposure::surprise(std::span<const Outage> outages, std::span<const Replay::Change> changes,
                          double end) {
    down_.clear();
    for (const Outage& outage : outages) {
        if (!(outage.start > 0)) down_.push_back(outage.component);
    }
    find_exposed();
    double sum = change_exposed(0);
    for (const auto& [time, component, step] : changes) {
        if (time > end) break;
        if (step > 0) {
            sum += static_cast<double>(exposed_[component / kBits] >> component % kBits & 1);
            down_.push_back(component);
        } else {
            born_[component] = time;
            std::erase(down_, component);
        }
        find_exposed();
        sum += change_exposed(time);
    }
    std::ranges::fill(next_, 0);
    sum += change_exposed(end);
    for (double& born : born_) born -= end;
    return sum;
}

}  // namespace firerel::first
