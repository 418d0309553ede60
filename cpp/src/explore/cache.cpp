#include "explore/cache.hpp"

#include "model/archive.hpp"
#include "model/invariant.hpp"
#include "model/maintenance.hpp"

namespace firerel {
namespace {

constexpr double kShareOfMemory = 0.1;

/// Of each law, the states depend only on its family, its stages, and which other laws are equal to it.
std::string structure_of(System system, const explore::Options& options) {
    std::map<Law, double> numbers;
    const auto blur = [&](Law& law) {
        const double number = numbers.try_emplace(law, static_cast<double>(numbers.size())).first->second;
        law.parameters = {number, law.family == Family::erlang ? law.parameters[0] : 0};
        law.hazard_factor = law.hazard_factor == 1 ? 1 : 0;
    };
    for (Component& component : system.model.components) {
        blur(component.life);
        if (component.repair) blur(*component.repair);
    }
    // A new option must be named here. Those left out only bound an exploration, and do not shape a whole
    // one.
    const auto& [watched, stop_at_first, causes, forget, symmetry, list_failed, threshold, horizon,
                 most_states, most_work, work_limit, occasions, bills] = options;
    return to_bytes(system, watched, stop_at_first, causes, forget, symmetry, list_failed);
}

void take_laws(const Model& model, std::vector<Law>& laws) {
    FIREREL_ASSERT(laws.size() == 2 * model.components.size());
    for (std::size_t node = 0; node < model.components.size(); ++node) {
        const Component& component = model.components[node];
        const bool is_staged = laws[node].family != component.life.family;
        laws[node] = is_staged ? Law{Family::exponential, {component.life.parameters[1]}} : component.life;
        laws[model.components.size() + node] = component.repair.value_or(Law{});
    }
}

}  // namespace

std::shared_ptr<Cache> make_cache() { return std::make_shared<Cache>(); }

std::optional<explore::Exploration> Cache::explore(const System& system, const explore::Options& options,
                                                   Control& control) {
    if (options.threshold > 0 || options.bills || is_maintained(system.model))
        return explore::explore(system, options, control);
    const std::string key = structure_of(system, options);
    std::unique_lock lock(mutex_);
    if (const auto kept = explorations_.find(key); kept != explorations_.end()) {
        lock.unlock();  // Entries never change or go.
        if (kept->second.model.states() > options.most_states || kept->second.work > options.most_work)
            return std::nullopt;
        explore::Exploration copy = kept->second;
        take_laws(system.model, copy.model.laws);
        copy.was_reused = true;
        return copy;
    }
    lock.unlock();
    std::optional<explore::Exploration> found = explore::explore(system, options, control);
    if (!found) return found;
    const std::size_t bytes =
        2 * key.size() + 500 + found->model.events.size() * sizeof(Event) + 16 * found->model.states();
    lock.lock();
    if (control.fits(static_cast<double>(bytes_ + bytes) / kShareOfMemory) &&
        explorations_.try_emplace(key, *found).second)
        bytes_ += bytes;
    return found;
}

}  // namespace firerel
