#include "analysis/enclosure.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/offer.hpp"
#include "boolean/race.hpp"
#include "plan/simplify.hpp"
#include "simulate/budget.hpp"

namespace firerel::analysis {
namespace {

// In units of Bdd::work, of which one core does about five million a second.
constexpr double kFirstPatience = 2.5e7;
constexpr double kLastPatience = 4e8;
constexpr double kMostBracketWork = 1e8;
constexpr double kWorthOfBounds = 4e6;  // They are certain and an interval is not, so they get a start.
constexpr double kSamplingPerDiagramWork = 70;

constexpr std::size_t kFirstWidth = 4;
constexpr std::size_t kWidening = 4;
/// Of the allowed error. Even as many skipped subproblems as there is work for cannot then add up to it.
constexpr double kCutoffShare = 1 / kMostBracketWork;
constexpr double kLeastCutoff = 1e-305;
constexpr double kPilotShare = 1.0 / 16;  // Of a sample's work, before its forecast is believed.
constexpr double kFirstStates = 1024;
constexpr double kSampleGrowth = 4;
constexpr std::uint64_t kFirstCampaign = 1ULL << 40;  // Far from those of the sampled parts.

bool is_gap_forced() { return simulate::forced_sampler() == simulate::Forced::gap; }

double gap_of(const boolean::Bracket& bracket, std::span<const double> values) {
    return std::max(0.0, boolean::difference(values, bracket.upper, bracket.lower));
}

}  // namespace

boolean::Patience patience_for(const Request& request, bool has_enclosure) {
    const double scale = std::max(1.0, request.effort);
    if (has_enclosure) return {is_gap_forced() ? 0 : kFirstPatience * scale, true};
    return {request.method == Method::markov ? kInfinity : kLastPatience * scale};
}

Enclosure::Enclosure(const boolean::Circuit& circuit, const Request& request, double bytes_held,
                     Control& control)
    : circuit_(circuit),
      request_(request),
      bytes_held_(bytes_held),
      control_(control),
      may_sample_(request.method != Method::markov),
      campaign_(kFirstCampaign) {
    for (const boolean::Rule rule : boolean::kRules) {
        if (contenders_.empty() || boolean::ordering_work(circuit, rule) < kWorthOfBounds)
            contenders_.push_back({rule});
    }
    bracket_.nodes.push_back({circuit.variables(), boolean::kTrue, boolean::kTrue});
}

void Enclosure::begin_points() {
    sampling_left_ = simulate::kWorkPerEffort * request_.effort;
    states_ = 0;
}

double Enclosure::gap() const { return gap_of(bracket_, values_); }

double Enclosure::allowed(double value) const { return std::max(aim_.rtol * value, aim_.absolute); }

double Enclosure::bytes_held() const {
    return bytes_held_ +
           static_cast<double>((sizeof(boolean::Bdd::Node) + 2 * sizeof(double)) * bracket_.nodes.size());
}

void Enclosure::restart_sample() {
    ++campaign_;
    tally_ = {.hits_with = std::vector<std::uint64_t>(tally_.hits_with.size())};
}

/// Keeps the bracket if it is the closest so far. Returns its gap.
double Enclosure::offer(boolean::Bracket bracket) {
    std::vector<double> values = bracket.values(variables_);
    const double own = gap_of(bracket, values);
    if (own < gap()) {
        bracket_ = std::move(bracket);
        values_ = std::move(values);
        restart_sample();
    }
    return own;
}

/// False if it passes a limit.
bool Enclosure::try_contender(Contender& contender, std::size_t width, double most_work) {
    if (contender.order.empty())
        contender.order = boolean::order_variables(circuit_, contender.rule, control_);
    const boolean::BracketLimits limits{width, std::max(kLeastCutoff, kCutoffShare * allowed(lower())),
                                        most_work, boolean::most_diagram_bytes(control_) - bytes_held()};
    contender.work = 0;
    auto bracket =
        boolean::make_bracket(circuit_, contender.order, variables_, limits, contender.work, control_);
    diagram_work_ += contender.work;
    if (!bracket) return false;
    const double before = gap();
    contender.gap = offer(std::move(*bracket));
    if (gap() < before) width_ = width;
    return true;
}

/// Whether the bounds will do, or a sample that costs no more than the diagrams have.
bool Enclosure::is_settled() {
    if (is_bounded()) return true;
    if (!may_sample_ || width_ == 0 || (diagram_work_ < kWorthOfBounds && !is_gap_forced())) return false;
    const double worth = is_gap_forced() ? kInfinity : kSamplingPerDiagramWork * diagram_work_;
    return sample(std::min(worth, sampling_left_) / static_cast<double>(aim_.points_left), true);
}

/// Whether it met the aim. Diagrams that were made for another point may be poor here, so it starts below
/// their width.
bool Enclosure::narrow() {
    const double left = kMostBracketWork * std::max(request_.effort, 0.1) - diagram_work_;
    const double end = diagram_work_ + (aim_.points_left > 1 && width_ > 0 ? left / 2 : left);
    std::size_t width = std::max(is_gap_forced() ? 1 : kFirstWidth, width_ / (kWidening * kWidening));
    for (Contender& contender : contenders_) contender.work = 0;
    for (;; width *= kWidening) {
        bool has_built = false;
        for (Contender& contender : contenders_) {
            contender.gap = kInfinity;
            // A wider pair takes at least twice the work of the last.
            if (diagram_work_ + 2 * contender.work >= end ||
                !try_contender(contender, width, end - diagram_work_))
                continue;
            has_built = true;
            if (is_settled()) return true;
        }
        if (!has_built || static_cast<double>(width) > kMostBracketWork) return false;
        std::ranges::stable_sort(contenders_, {}, &Contender::gap);
        contenders_.resize((contenders_.size() + 1) / 2);
    }
}

bool Enclosure::try_exact() {
    if (std::exchange(has_tried_exact_, true) || is_gap_forced()) return false;
    return !obstacle_to([&] {
        auto [order, nodes, roots] =
            boolean::race_orders(circuit_, bytes_held(), kLastPatience * request_.effort, control_);
        offer({std::move(order), std::move(nodes), roots.back(), roots.back()});
    });
}

/// If the share of hits stays what it is.
double Enclosure::states_needed() const {
    constexpr double kStep = 1.02;
    constexpr double kEndless = 1e18;
    const auto drawn = static_cast<double>(tally_.states);
    const double share = tally_.share();
    const auto is_enough = [&](double states) {
        const double value = lower() + gap() * share;
        const double error = gap() * simulate::share_error(share, states);
        return error <= std::max(std::min(aim_.rtol, simulate::kLoosestRtol) * value, aim_.absolute);
    };
    if (!is_enough(kEndless)) return kInfinity;
    double states = drawn;
    while (!is_enough(states)) states *= kStep;
    return states;
}

/// Whether it met the aim within `most_work` in all. If it `gives_up`, it stops once that looks unlikely.
bool Enclosure::sample(double most_work, bool gives_up) {
    for (;;) {
        const auto drawn = static_cast<double>(tally_.states);
        const auto spent = static_cast<double>(tally_.work);
        double states = kFirstStates;
        if (drawn > 0) {
            const double needed = states_needed();
            if (needed <= drawn) return true;
            const double affordable = most_work / spent * drawn;
            const double most = gives_up && needed > affordable ? kPilotShare * affordable : affordable;
            if (most <= drawn) return false;
            states = std::min({needed, most, kSampleGrowth * drawn});
        }
        simulate::sample_gap({circuit_, bracket_, variables_, values_}, request_.seed, campaign_, states,
                             tally_, control_);
        sampling_left_ -= static_cast<double>(tally_.work) - spent;
    }
}

/// The hits show how the gap's part depends on each variable. Without them it is taken to follow the gap.
void Enclosure::differentiate(double share, std::span<double> gradient) const {
    const std::vector<double> of_lower = bracket_.slopes(bracket_.lower, variables_, values_);
    const std::vector<double> of_upper = bracket_.slopes(bracket_.upper, variables_, values_);
    for (std::size_t variable = 0; variable < gradient.size(); ++variable) {
        const auto [yes, no] = variables_[variable];
        double slope = of_upper[variable] - of_lower[variable];
        if (tally_.hits > 0 && yes > 0 && no > 0) {
            const double with =
                static_cast<double>(tally_.hits_with[variable]) / static_cast<double>(tally_.hits);
            slope = with * gap() / yes - (1 - with) * gap() / no;
        }
        gradient[variable] = of_lower[variable] + share * slope;
    }
}

Enclosure::Found Enclosure::estimate(std::span<const boolean::Chance> variables, Aim aim,
                                     std::span<double> gradient) {
    control_.poll("Combining the parts");
    variables_ = variables;
    aim_ = aim;
    values_ = bracket_.values(variables);
    tally_.hits_with.resize(gradient.size());
    restart_sample();
    if (!is_settled() && !narrow()) {
        // The points that follow may need none of their share.
        const double share = sampling_left_ / std::max(1.0, static_cast<double>(aim.points_left) / 2);
        if (!(may_sample_ && sample(share, true)) && !try_exact() && may_sample_) sample(share, false);
    }
    const bool is_sampled = tally_.states > 0;
    const double share = is_sampled ? tally_.share() : 0.5;
    if (!gradient.empty()) differentiate(share, gradient);
    states_ += tally_.states;
    return {lower() + share * gap(),
            gap() * (is_sampled ? simulate::share_error(share, static_cast<double>(tally_.states)) : 0.5)};
}

void Enclosure::report(Result& result) const {
    const std::string events = plan::counted(circuit_.variables(), "entangled event");
    const std::string nodes = plan::counted(bracket_.nodes.size() - 1, "node");
    if (bracket_.lower == bracket_.upper && has_tried_exact_) {
        result.notes.push_back("Combined " + events + " by a decision diagram of " + nodes + ".");
        return;
    }
    result.notes.push_back("The exact decision diagram of " + events +
                           " was too large. Bounded it from both sides by diagrams of " + nodes + ".");
    if (states_ == 0) return;
    result.simulated = true;
    result.histories += states_;
    result.notes.push_back("Sampled " + plan::counted(states_, "state") + " between the bounds.");
}

}  // namespace firerel::analysis
