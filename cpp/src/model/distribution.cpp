#include "model/distribution.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "firerel/error.hpp"
#include "model/generator_exp.hpp"
#include "model/infinity.hpp"
#include "model/special.hpp"

namespace firerel {
namespace {

using namespace special;

constexpr double kMostErlangPhases = 1e6;

struct PhaseTypeAt {
    double ended;
    double running;
    double density;
};

PhaseTypeAt phase_type_at(const Law& law, double age) {
    const auto n = static_cast<Eigen::Index>(phase_count(law));
    Eigen::MatrixXd generator = Eigen::MatrixXd::Zero(n + 1, n + 1);
    generator.topLeftCorner(n, n) = Eigen::Map<const Eigen::MatrixXd>(&law.parameters[n], n, n).transpose();
    generator.col(n) = (-generator.rowwise().sum()).cwiseMax(0).eval();
    const Eigen::RowVectorXd where = Eigen::Map<const Eigen::RowVectorXd>(law.parameters.data(), n) *
                                     generator_exp(generator, age).topRows(n);
    return {where[n], where.head(n).sum(), where.dot(generator.col(n))};
}

double cut_normal_cumulative_hazard(double mean, double sd, double age) {
    const double start = -mean / sd;
    const double width = age / sd;
    if (width * (1 + std::abs(start)) > 1e-2) {
        return normal_cumulative_hazard((age - mean) / sd) - normal_cumulative_hazard(start);
    }
    // The difference would cancel: integrate the hazard by Gauss's two-point rule.
    const auto hazard = [](double z) {
        return std::exp(log_normal_density(z) + normal_cumulative_hazard(z));
    };
    const double middle = start + width / 2;
    const double offset = width / (2 * std::numbers::sqrt3);
    return width / 2 * (hazard(middle - offset) + hazard(middle + offset));
}

/// The diffusion laws' standard score.
double diffusion_score(double mu, double nu, double age) {
    return (age - mu) / (nu * std::sqrt(mu) * std::sqrt(age));
}

double dn_cumulative_hazard(double mu, double nu, double age) {
    const double score = diffusion_score(mu, nu, age);
    const double mirror = mills_ratio((age + mu) / (nu * std::sqrt(mu) * std::sqrt(age)));
    if (score < 0) return -std::log1p(-std::exp(log_normal_density(score)) * (mills_ratio(-score) + mirror));
    return -log_normal_density(score) - std::log(std::max(0.0, mills_ratio(score) - mirror));
}

bool valid_phase_type(const Law& law) {
    const std::size_t n = phase_count(law);
    const std::vector<double>& p = law.parameters;
    if (n == 0 || n + n * n != p.size()) return false;
    if (std::abs(std::accumulate(p.begin(), p.begin() + n, 0.0) - 1) > 1e-9) return false;
    const auto rate = [&](std::size_t from, std::size_t to) { return p[n + from * n + to]; };
    std::vector<std::size_t> ending;  // Phases from which the end can be reached.
    std::vector<bool> ends(n);
    for (std::size_t from = 0; from < n; ++from) {
        double exit = 0;
        for (std::size_t to = 0; to < n; ++to) {
            if (to != from && rate(from, to) < 0) return false;
            exit -= rate(from, to);
        }
        if (p[from] < 0 || exit < 1e-9 * rate(from, from)) return false;
        ends[from] = exit > -1e-14 * rate(from, from);
        if (ends[from]) ending.push_back(from);
    }
    for (std::size_t next = 0; next < ending.size(); ++next) {
        for (std::size_t from = 0; from < n; ++from) {
            if (ends[from] || rate(from, ending[next]) <= 0) continue;
            ends[from] = true;
            ending.push_back(from);
        }
    }
    return ending.size() == n;
}

bool valid_parameters(const Law& law) {
    const std::vector<double>& p = law.parameters;
    if (law.family == Family::table) {
        for (std::size_t i = 1; i < p.size(); i += 2) {
            if (!(p[i] >= 0 && p[i] <= 1)) return false;
        }
        return p.size() % 2 == 0;
    }
    if (!std::ranges::all_of(p, [](double x) { return std::isfinite(x); })) return false;
    switch (law.family) {
        case Family::never:
            return p.empty();
        case Family::exponential:
        case Family::fixed:
            return p.size() == 1 && p[0] > 0;
        case Family::erlang:
            return p.size() == 2 && p[0] >= 1 && p[0] <= kMostErlangPhases && p[0] == std::floor(p[0]) &&
                   p[1] > 0;
        case Family::lognormal:
        case Family::normal:
            return p.size() == 2 && p[1] > 0;
        case Family::phase_type:
            return valid_phase_type(law);
        default:
            return p.size() == 2 && p[0] > 0 && p[1] > 0;
    }
}

}  // namespace

double half_width(const Law& law) {
    const Distribution distribution(law);
    return law.family == Family::never ? kInfinity
                                       : (distribution.age_at(1.841) - distribution.age_at(0.173)) / 2;
}

std::size_t phase_count(const Law& law) {
    return static_cast<std::size_t>(std::sqrt(static_cast<double>(law.parameters.size())));
}

void validate(const Law& law, const std::string& owner) {
    if (law.family < Family::never || law.family > Family::table)
        throw InputError(owner + ": the law's family is unknown");
    if (law.family == Family::fixed && law.parameters == std::vector{0.0})
        throw InputError(owner +
                         ": a fixed time must be above 0; `initial` makes a component failed from the start");
    // Its series takes about the root of the shape in terms.
    if (law.family == Family::gamma && !law.parameters.empty() && law.parameters[0] > kMostErlangPhases)
        throw InputError(owner +
                         ": a gamma law's shape may be 1,000,000 at most; one so narrow is a normal law");
    if (!valid_parameters(law)) throw InputError(owner + ": the law's parameters are out of range");
    if (!(law.hazard_factor > 0 && std::isfinite(law.hazard_factor))) {
        throw InputError(owner + ": the law's hazard factor must be positive and finite");
    }
}

double Distribution::plain_cumulative_hazard(double age) const {
    const std::vector<double>& p = law_->parameters;
    if (age <= 0 || law_->family == Family::never) return 0;
    if (std::isinf(age)) return age;
    switch (law_->family) {
        case Family::exponential:
            return p[0] * age;
        case Family::erlang:
            return gamma_cumulative_hazard(p[0], p[1] * age);
        case Family::weibull:
            return std::pow(age / p[0], p[1]);
        case Family::gamma:
            return gamma_cumulative_hazard(p[0], age / p[1]);
        case Family::lognormal:
            return normal_cumulative_hazard((std::log(age) - p[0]) / p[1]);
        case Family::normal:
            return cut_normal_cumulative_hazard(p[0], p[1], age);
        case Family::dm:
            return normal_cumulative_hazard(diffusion_score(p[0], p[1], age));
        case Family::dn:
            return dn_cumulative_hazard(p[0], p[1], age);
        case Family::fixed:
            return age < p[0] ? 0 : kInfinity;
        case Family::phase_type: {
            const PhaseTypeAt at = phase_type_at(*law_, age);
            return at.ended < 0.5 ? -std::log1p(-at.ended) : -std::log(at.running);
        }
        default:
            throw InputError("a tabulated law has no distribution");
    }
}

double Distribution::plain_log_density(double age) const {
    const std::vector<double>& p = law_->parameters;
    const auto gamma = [age](double shape, double rate) {
        const double power = shape == 1 ? 0 : (shape - 1) * std::log(rate * age);
        return std::log(rate) + power - rate * age - log_gamma(shape);
    };
    switch (law_->family) {
        case Family::erlang:
            return gamma(p[0], p[1]);
        case Family::gamma:
            return gamma(p[0], 1 / p[1]);
        case Family::normal:
            return log_normal_density((age - p[0]) / p[1]) - std::log(p[1]) +
                   normal_cumulative_hazard(-p[0] / p[1]);
        case Family::phase_type:
            return std::log(phase_type_at(*law_, age).density);
        default:
            break;
    }
    if (age == 0) return -kInfinity;
    if (law_->family == Family::lognormal) {
        return log_normal_density((std::log(age) - p[0]) / p[1]) - std::log(p[1] * age);
    }
    const double weight = law_->family == Family::dm ? (age + p[0]) / (2 * p[0]) : 1;
    return log_normal_density(diffusion_score(p[0], p[1], age)) +
           std::log(weight * std::sqrt(p[0] / age) / (p[1] * age));
}

double Distribution::hazard(double age) const {
    const std::vector<double>& p = law_->parameters;
    switch (law_->family) {
        case Family::never:
        case Family::fixed:
            return 0;
        case Family::exponential:
            return law_->hazard_factor * p[0];
        case Family::weibull:
            return law_->hazard_factor * p[1] / p[0] * std::pow(age / p[0], p[1] - 1);
        default:
            return law_->hazard_factor * std::exp(plain_cumulative_hazard(age) + plain_log_density(age));
    }
}

double Distribution::pdf(double age) const {
    const double survival = sf(age);
    return survival > 0 && std::isfinite(age) ? hazard(age) * survival : 0;
}

double Distribution::age_at(double level) const {
    const std::vector<double>& p = law_->parameters;
    switch (law_->family) {
        case Family::never:
            return kInfinity;
        case Family::fixed:
            return p[0];
        case Family::exponential:
            return level / (law_->hazard_factor * p[0]);
        case Family::weibull:
            return p[0] * std::pow(level / law_->hazard_factor, 1 / p[1]);
        default:
            return level <= 0 || std::isinf(level) ? std::max(level, 0.0) : search_age(level);
    }
}

/// Newton's method on log hazard against log age, kept inside a bracket.
double Distribution::search_age(double level) const {
    const std::vector<double>& p = law_->parameters;
    double age = p[0];
    if (law_->family == Family::erlang) age = p[0] / p[1];
    if (law_->family == Family::gamma) age = p[0] * p[1];
    if (law_->family == Family::normal) age = std::max(p[0], p[1]);
    if (law_->family == Family::lognormal) age = std::exp(p[0]);
    if (law_->family == Family::phase_type) age = -1 / p[phase_count(*law_)];
    double low = 1e-300;
    double high = 1e300;
    age = std::clamp(age, low, high);
    for (int step = 0; step < 200; ++step) {
        const double reached = cumulative_hazard(age);
        (reached < level ? low : high) = age;
        const double change = std::log(level / reached) * reached / (age * hazard(age));
        if (std::abs(change) < 1e-14) break;
        const double next = age * std::exp(std::clamp(change, -10.0, 10.0));
        age = next > low && next < high && step < 100 ? next : std::sqrt(low) * std::sqrt(high);
        if (high - low < 4e-16 * high) break;
    }
    return age;
}

Distribution::Moments Distribution::moments() const {
    if (law_->family == Family::never) return {kInfinity, kInfinity};
    // The trapezoid rule in the log of the cumulative hazard converges geometrically for every family.
    constexpr double kStep = 0.25;
    const double centre = median();
    double first = 0;
    double second = 0;
    for (int k = -150; k <= 26; ++k) {
        const double level = std::exp(kStep * k);
        const double weight = kStep * level * std::exp(-level);
        const double deviation = age_at(level) - centre;
        first += weight * deviation;
        second += weight * deviation * deviation;
    }
    return {centre + first, second - first * first};
}

Law stretched(Law law, double factor) {
    std::vector<double>& numbers = law.parameters;
    switch (law.family) {
        case Family::exponential:
        case Family::erlang:
            numbers.back() /= factor;
            break;
        case Family::gamma:
            numbers.back() *= factor;
            break;
        case Family::lognormal:
            numbers.front() += std::log(factor);
            break;
        case Family::normal:
            numbers.back() *= factor;
            [[fallthrough]];
        case Family::weibull:
        case Family::dm:
        case Family::dn:
        case Family::fixed:
            numbers.front() *= factor;
            break;
        case Family::phase_type: {
            const auto phases = static_cast<std::size_t>(std::sqrt(static_cast<double>(numbers.size())));
            for (double& rate : std::span(numbers).subspan(phases)) rate /= factor;
            break;
        }
        case Family::never:
        case Family::table:
            break;
    }
    return law;
}

}  // namespace firerel
