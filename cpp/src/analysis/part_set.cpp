#include "analysis/part_set.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "analysis/closure_part.hpp"
#include "analysis/renewal_part.hpp"
#include "analysis/side_by_side.hpp"
#include "analysis/upkeep_part.hpp"
#include "model/hash.hpp"
#include "model/invariant.hpp"
#include "plan/simplify.hpp"
#include "simulate/budget.hpp"

namespace firerel::analysis {
namespace {

using plan::counted;

constexpr std::size_t kManyParts = 64;
constexpr std::size_t kSmallPart = 6;  // Components.

// In multiply-adds, of which two cores do about a billion a second.
constexpr double kMostWorkOnRequest = 2e13;
constexpr double kMostExactWork = 4e11;
constexpr double kMostFittedWork = 1.5e10;
constexpr double kMostExploring = 3e9;                 // In cells visited.
constexpr double kMostExploringOfIndependent = 1.5e8;  // Their first failures are sampled in about that time.
constexpr double kQuickWork = 1e9;                     // A Markov model that takes no more has no rival.
/// A Markov model draws no random numbers, and often gives more digits than were asked for. So it is taken
/// unless it costs this many times as much.
constexpr double kWorthOfMarkov = 3;
/// So many fitted lives that run together need millions of equations in each state of a split model. Only its
/// closure can serve, and only while the states are few.
constexpr std::size_t kTooManyFittedLives = 14;
constexpr double kMostExploringForClosure = 1e7;

bool is_closure_forced() { return simulate::forced_sampler() == simulate::Forced::pairs; }

bool needs_crossings(const Request& request) { return request.density || request.uptime; }

/// Those that surely run from the start.
std::size_t count_fitted_lives(const System& system) {
    const Model& model = system.model;
    if (!model.restrictions.empty()) return 0;
    std::vector<bool> may_stand(model.components.size());
    for (const LoadRule& rule : model.load) {
        for (const NodeId node : rule.on) may_stand[node] = may_stand[node] || rule.factor == 0;
    }
    std::size_t count = 0;
    for (NodeId node = 0; node < may_stand.size(); ++node) {
        const Component& component = model.components[node];
        const bool is_cold = system.module[node] != kNone && component.dormancy == 0;
        if (!may_stand[node] && !is_cold && component.initial < 1 && !phase::is_exact(component.life))
            ++count;
    }
    return count;
}

}  // namespace

PartSet::PartSet(const plan::Plan& plan, const Request& request, Sampling* whole, Control& control)
    : plan_(&plan),
      request_(&request),
      whole_(whole),
      control_(&control),
      explored_(plan.parts.size()),
      obstacles_(plan.parts.size()),
      samplers_(plan.parts.size()),
      ladders_(plan.parts.size() >= kManyParts) {}

PartSet::PartSet(const plan::Plan& plan, StateEventModel model, const Request& request, Control& control)
    : plan_(&plan), request_(&request), control_(&control), obstacles_(1), samplers_(1), ladders_(false) {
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

/// A sampled part gives only its probabilities, at the times that were asked for.
bool PartSet::may_sample(std::size_t part) const {
    return request_->method == Method::automatic && !request_->causes && !request_->mttf && !request_->cost &&
           !request_->means_only && !is_periodic_ && !needs_crossings(*request_) &&
           plan_->parts[part].outputs.size() == 1;
}

SimulatedPart& PartSet::sampler(std::size_t part) {
    if (!samplers_[part]) {
        Request request = *request_;
        request.seed += part * kGoldenRatio;
        samplers_[part] = std::make_unique<SimulatedPart>(plan_->parts[part], request);
    }
    return *samplers_[part];
}

/// Whether a large part could be sampled by first failures alone.
bool PartSet::is_independent(std::size_t part) {
    if (plan_->parts[part].system.model.components.size() <= kSmallPart) return false;
    return may_sample(part) ? sampler(part).sampling().is_independent()
                            : whole_ != nullptr && whole_->is_independent();
}

void PartSet::explore(std::size_t part, const Mission& mission, Control& control) {
    const Request& request = *request_;
    const plan::Part& own = plan_->parts[part];
    explore::Options options;
    options.causes = request.causes;
    options.forget = request.reductions.forget;
    options.symmetry = request.reductions.symmetry;
    if (request.reductions.truncate && !request.mttf && !needs_crossings(request))
        options.horizon = request.times.back();
    Obstacle too_many_lives;
    if (request.method == Method::automatic) {
        options.work_limit = is_independent(part) ? kMostExploringOfIndependent : kMostExploring;
        const std::size_t lives = count_fitted_lives(own.system);
        if (lives >= kTooManyFittedLives && (request.mttf || request.times.back() > 0)) {
            obstacles_[part] = too_many_lives = LimitError("A Markov model of " + std::to_string(lives) +
                                                           " lives that age together would be too large.");
            if (mission.is_endless() || has_dates(own.system.model) || is_independent(part)) return;
            options.horizon = kInfinity;
            options.work_limit = kMostExploringForClosure;
        }
    }
    obstacles_[part] = obstacle_to([&] {
        ExploredPart explored(own, options, mission, request.reductions.axes, needs_crossings(request),
                              control);
        // Other parts may change on the same date, so the tree's failures then are no sum over the parts.
        const bool has_rivals = plan_->instances.size() + plan_->lone.size() > 1;
        if ((request.uptime || (request.causes && has_rivals)) && explored.chain()->fails_on_a_date())
            throw LimitError("An action at a fixed date can itself cause a failure.", Remedy::simulation);
        explored_[part] = std::move(explored);
    });
    if (obstacles_[part] && too_many_lives) obstacles_[part] = std::move(too_many_lives);
}

Obstacle PartSet::cheaper_by_sampling(std::size_t part, double work, Control& control) {
    // Only this thread may try the whole request.
    const bool has_rival = may_sample(part) || (whole_ != nullptr && &control == control_);
    if (work <= kQuickWork || !has_rival) return std::nullopt;
    const double rival = may_sample(part) ? sampler(part).offer(control).work : whole_->forecast(control);
    if (work <= kWorthOfMarkov * rival) return std::nullopt;
    return LimitError("A Markov model was estimated to cost far more.");
}

bool PartSet::start_closure(std::size_t part, const Mission& mission, const Effort& effort, const Fits& fits,
                            double split, Control& control) {
    const std::shared_ptr<const Chain>& chain = explored(part).chain();
    if (effort.stand_ins || !ClosurePart::serves(*chain, mission)) return false;
    auto closure = std::make_unique<ClosurePart>(chain, mission, effort, fits);
    const Offer offer = closure->offer(control);
    if (offer.obstacle || kWorthOfMarkov * offer.work > split ||
        cheaper_by_sampling(part, offer.work, control))
        return false;
    if (obstacle_to([&] { closure->start(control); })) return false;
    // Who has exact laws expects all their digits, or else rtol.
    const bool is_last_resort =
        !effort.must_converge && std::isinf(split) && (fits.size() > 0 || is_closure_forced());
    if (!is_last_resort && !closure->is_close_enough(control)) return false;
    solvers_[part] = std::move(closure);
    return true;
}

bool PartSet::start_markov(std::size_t part, const Mission& mission, const Effort& effort, Control& control) {
    if (!explored_[part] && !obstacles_[part]) explore(part, mission, control);
    while (std::optional<ExploredPart>& explored = explored_[part]) {
        const Fits fits(*explored->chain(), mission, effort.stand_ins, ladders_,
                        plan_->parts[part].system.model.names, control);
        if (is_closure_forced() && start_closure(part, mission, effort, fits, kInfinity, control))
            return true;
        auto markov = std::make_unique<MarkovPart>(explored->chain(), mission, effort, fits);
        const Offer offer = markov->offer(control);
        if (!markov->is_exact() && offer.work > kQuickWork &&
            start_closure(part, mission, effort, fits, markov->is_rough() ? kInfinity : offer.work, control))
            return true;
        // Exact phases give a million times the accuracy, so they yield only to a method as sure as first
        // failures.
        const bool has_no_equal = markov->is_exact() && !is_independent(part);
        Obstacle obstacle =
            offer.obstacle || has_no_equal ? offer.obstacle : cheaper_by_sampling(part, offer.work, control);
        if (!obstacle) obstacle = obstacle_to([&] { markov->start(control); });
        if (!obstacle) {
            solvers_[part] = std::move(markov);
            return true;
        }
        if (explored->retreat(effort.must_converge)) continue;
        if (markov->is_exact() && start_closure(part, mission, effort, fits, kInfinity, control)) return true;
        obstacles_[part] = std::move(obstacle);
        explored.reset();
    }
    return false;
}

bool PartSet::start_alone(std::size_t part, const Mission& mission, Control& control) {
    const plan::Part& own = plan_->parts[part];
    // Without dates, the MTTF needs times far beyond any march. An age limit has no other exact method.
    const bool has_age = std::ranges::any_of(own.system.model.components, has_age_limit);
    if ((!request_->reductions.parts && !has_age) || (request_->mttf && !has_dates(plan_->system.model)))
        return false;
    std::unique_ptr<PartSolver> solver;
    if (RenewalPart::serves(own, mission)) {
        solver = std::make_unique<RenewalPart>(own, mission, request_->rtol);
    } else if (UpkeepPart::serves(own, mission, request_->causes)) {
        solver = std::make_unique<UpkeepPart>(own, mission, request_->rtol);
    }
    if (solver && !solver->offer(control).obstacle) solvers_[part] = std::move(solver);
    return solvers_[part] != nullptr;
}

bool PartSet::start(const Mission& mission, bool stand_ins) {
    is_periodic_ = mission.is_periodic;
    breaks_ = breaks_before(plan_->system.model, mission.last_finite_time(), is_periodic_);
    const bool is_free = request_->method == Method::automatic;
    const Effort effort{request_->rtol, is_free ? kMostExactWork : kMostWorkOnRequest,
                        is_free ? kMostFittedWork : kMostExactWork, is_free, stand_ins};
    for (std::size_t part = 0; part < solvers_.size(); ++part) {
        if (obstacles_[part]) continue;  // A sampled part keeps what it has prepared.
        solvers_[part].reset();
    }
    solvers_.resize(plan_->parts.size());
    std::atomic<std::size_t> first_unsolved = SIZE_MAX;
    for_each([&](std::size_t part, Control& own) {
        if (solvers_[part] || part > first_unsolved) return;
        if (start_alone(part, mission, own) || start_markov(part, mission, effort, own)) return;
        if (may_sample(part)) {
            FIREREL_ASSERT(obstacles_[part].has_value());
            sampler(part).explain(obstacles_[part].value_or(LimitError("")).what());
            solvers_[part] = std::move(samplers_[part]);
            return;
        }
        for (std::size_t seen = first_unsolved;
             part < seen && !first_unsolved.compare_exchange_weak(seen, part);) {
        }
    });
    return first_unsolved == SIZE_MAX;
}

Obstacle PartSet::obstacle() const {
    const auto unsolved = std::ranges::find_if(solvers_, [](const auto& solver) { return !solver; });
    return unsolved == solvers_.end() ? std::nullopt : obstacles_[unsolved - solvers_.begin()];
}

bool PartSet::is_exact() const { return std::ranges::all_of(solvers_, &PartSolver::is_exact); }

void PartSet::for_each(const std::function<void(std::size_t, Control&)>& task) {
    const bool are_many = plan_->parts.size() >= kManyParts;
    std::vector<std::size_t> small;
    for (std::size_t part = 0; part < plan_->parts.size(); ++part) {
        if (are_many && plan_->parts[part].system.model.components.size() <= kSmallPart &&
            !obstacles_[part]) {
            small.push_back(part);
        } else {
            task(part, *control_);
        }
    }
    side_by_side(small.size(), "Solving the parts", *control_,
                 [&](std::size_t item, Control& own) { task(small[item], own); });
}

void PartSet::report(Result& result) const {
    std::size_t symmetric = 0;
    std::size_t reused = 0;
    std::size_t truncated = 0;
    Census census;
    for (std::size_t part = 0; part < solvers_.size(); ++part) {
        solvers_[part]->report(result, census);
        if (!explored_[part]) continue;
        symmetric += used_symmetry(part) ? 1 : 0;
        reused += explored_[part]->was_reused() ? 1 : 0;
        truncated += is_truncated(part) ? 1 : 0;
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
    note(census.renewed, "Solved the renewal equations of " + counted(census.renewed, "repaired component") +
                             " with the exact laws.");
    note(census.maintained,
         "Followed " + counted(census.maintained, "maintained component") + " with the exact laws.");
    note(census.closed, "Followed the ages in " + counted(census.closed, "part") +
                            " singly and in pairs; the error estimates what triples would add.");
    note(census.most_phases, "Fitted each law with up to " + counted(census.most_phases, "phase") + ".");
    note(census.stiff, "Used the implicit method for " + counted(census.stiff, "stiff part") + ".");
}

}  // namespace firerel::analysis
