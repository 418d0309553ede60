#include "analysis/part_set.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "analysis/simulated_part.hpp"
#include "firerel/error.hpp"
#include "integrate/team.hpp"
#include "model/hash.hpp"
#include "plan/simplify.hpp"

namespace firerel::analysis {
namespace {

using plan::counted;

constexpr std::size_t kManyParts = 64;
constexpr std::size_t kSmallPart = 6;  // Components.

// In multiply-adds, of which two cores do about a billion a second.
constexpr double kMostWorkOnRequest = 2e13;
constexpr double kMostExactWork = 4e11;
constexpr double kMostFittedWork = 1.5e10;
constexpr double kMostExploring = 3e9;  // In cells visited.

bool needs_crossings(const Request& request) { return request.density || request.uptime; }

}  // namespace

PartSet::PartSet(const plan::Plan& plan, const Request& request, Control& control)
    : plan_(&plan),
      request_(&request),
      control_(&control),
      explored_(plan.parts.size()),
      limit_met_(plan.parts.size()),
      ladders_(plan.parts.size() >= kManyParts) {
    explore::Options options;
    options.causes = request.causes;
    options.forget = request.reductions.forget;
    options.symmetry = request.reductions.symmetry;
    if (request.method == Method::automatic) options.work_limit = kMostExploring;
    if (request.reductions.truncate && !request.mttf && !needs_crossings(request))
        options.horizon = request.times.back();
    for_each([&](std::size_t part, Control& own) {
        try {
            explored_[part].emplace(plan.parts[part], options, request.reductions.axes,
                                    needs_crossings(request), own);
        } catch (const LimitError& limit) {
            fall_back(part, limit);
        }
    });
}

PartSet::PartSet(const plan::Plan& plan, StateEventModel model, const Request& request, Control& control)
    : plan_(&plan), request_(&request), control_(&control), limit_met_(1), ladders_(false) {
    const std::size_t always = request.reductions.axes ? 0 : model.laws.size();
    explored_.emplace_back(std::make_shared<Chain>(std::move(model), always, needs_crossings(request)));
}

plan::Plan PartSet::chain_plan() {
    plan::Plan plan;
    plan.system.model.gates.emplace_back();
    plan.parts.emplace_back();
    plan.instances.push_back({0, {}, {0}});
    return plan;
}

/// Call it from the handler of `limit`.
void PartSet::fall_back(std::size_t part, const std::exception& limit) {
    const bool is_pointwise = !request_->causes && !request_->mttf && !needs_crossings(*request_);
    if (request_->method != Method::automatic || !is_pointwise || plan_->parts[part].outputs.size() != 1)
        throw;
    limit_met_[part] = limit.what();
    explored_[part].reset();
}

void PartSet::start(const Mission& mission, bool stand_ins) {
    const bool may_simulate = request_->method == Method::automatic;
    const Effort effort{request_->rtol, may_simulate ? kMostExactWork : kMostWorkOnRequest,
                        may_simulate ? kMostFittedWork : kMostExactWork, may_simulate, stand_ins};
    solvers_.clear();
    solvers_.resize(plan_->parts.size());
    for_each([&](std::size_t part, Control& own) {
        while (explored_[part] && !solvers_[part]) {
            try {
                solvers_[part] =
                    std::make_unique<MarkovPart>(explored_[part]->chain(), mission, effort, ladders_,
                                                 plan_->parts[part].system.model.names, own);
            } catch (const LimitError& limit) {
                if (!explored_[part]->retreat(may_simulate)) fall_back(part, limit);
            }
        }
        if (solvers_[part]) return;
        Request request = *request_;
        request.seed += part * kGoldenRatio;
        solvers_[part] =
            std::make_unique<SimulatedPart>(plan_->parts[part], std::move(request), limit_met_[part]);
    });
}

bool PartSet::is_exact() const { return std::ranges::all_of(solvers_, &PartSolver::is_exact); }

void PartSet::for_each(const std::function<void(std::size_t, Control&)>& task) {
    const bool are_many = plan_->parts.size() >= kManyParts;
    std::vector<std::size_t> small;
    for (std::size_t part = 0; part < plan_->parts.size(); ++part) {
        if (are_many && plan_->parts[part].system.model.components.size() <= kSmallPart &&
            limit_met_[part].empty()) {
            small.push_back(part);
        } else {
            task(part, *control_);
        }
    }
    if (small.empty()) return;

    integrate::Team team(control_->threads());
    std::atomic<std::size_t> done = 0;
    std::atomic<bool> has_failed = false;
    const auto poll = [&] {
        control_->poll("Solving the parts", static_cast<double>(done) / static_cast<double>(small.size()));
    };
    std::vector<Control> controls;
    controls.reserve(team.size());
    for (unsigned member = 0; member < team.size(); ++member) {
        controls.emplace_back(Resources{1, control_->max_memory(),
                                        [&, member](std::string_view, double) {
                                            if (member == 0) poll();
                                            return member == 0 || !has_failed;
                                        },
                                        control_->cache()});
    }
    team.for_each(small.size(), [&](std::size_t item, unsigned member) {
        try {
            if (member == 0) poll();
            task(small[item], controls[member]);
            ++done;
        } catch (...) {
            // The first failure stops the others, and is the one to tell.
            if (!has_failed.exchange(true)) throw;
        }
    });
}

void PartSet::report(Result& result) const {
    std::size_t symmetric = 0;
    std::size_t reused = 0;
    std::size_t truncated = 0;
    std::size_t stiff = 0;
    std::size_t phases = 0;
    for (std::size_t part = 0; part < solvers_.size(); ++part) {
        solvers_[part]->report(result);
        if (!explored_[part]) continue;
        const auto& markov = static_cast<const MarkovPart&>(*solvers_[part]);
        symmetric += explored_[part]->used_symmetry() ? 1 : 0;
        reused += explored_[part]->was_reused() ? 1 : 0;
        truncated += is_truncated(part) ? 1 : 0;
        stiff += markov.used_stiff_method() ? 1 : 0;
        phases = std::max(phases, markov.most_phases());
    }
    const auto note = [&](std::size_t count, const std::string& text) {
        if (count > 0) result.notes.push_back(text);
    };
    const std::size_t instances = plan_->instances.size();
    note(plan_->lone.size(),
         "Took " + counted(plan_->lone.size(), "independent component") + " by the exact laws.");
    note(instances, "Solved " + counted(instances, "dynamic part") +
                        (instances > solvers_.size()
                             ? ", identical ones once: " + std::to_string(solvers_.size()) + " distinct."
                             : "."));
    note(reused, "Reused the explored states of " + counted(reused, "part") + ".");
    note(symmetric, "Merged symmetric states in " + counted(symmetric, "part") + ".");
    note(truncated,
         "Explored only the likely states of " + counted(truncated, "part") + "; the error counts the rest.");
    if (truncated > 0 && request_->causes)
        result.warnings.emplace_back(
            "unlikely states were left out, so causes smaller than the total's error may be missing");
    note(phases, "Fitted each law with up to " + counted(phases, "phase") + ".");
    note(stiff, "Used the implicit method for " + counted(stiff, "stiff part") + ".");
}

}  // namespace firerel::analysis
