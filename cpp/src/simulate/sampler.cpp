#include "simulate/sampler.hpp"

#include <algorithm>
#include <limits>

namespace firerel::simulate {

Sampler::Sampler(const Law& law, Powers& powers) : law_(&law), family_(law.family) {
    if (family_ == Family::exponential || family_ == Family::weibull) scale_ = distribution().age_at(1);
    rate_ = scale_ > 0 ? 1 / scale_ : 0;
    if (family_ == Family::lognormal && !needs_inversion() && std::abs(law.parameters[0]) < 300) {
        scale_ = std::exp(law.parameters[0]);
        spread_ = law.parameters[1];
    }
    if (family_ != Family::weibull) return;
    const auto shared = [&](double exponent) {
        std::shared_ptr<const Power>& power = powers[exponent];
        if (!power) power = std::make_shared<Power>(exponent);
        return power;
    };
    power_ = shared(1 / law.parameters[1]);
    hazard_power_ = shared(law.parameters[1]);
}

bool Sampler::needs_inversion() const {
    if (!has_hazard() || family_ == Family::exponential || family_ == Family::weibull) return false;
    return law_->hazard_factor != 1 ||
           (family_ == Family::normal && law_->parameters[0] < -law_->parameters[1]);
}

void Sampler::draw(Stream& stream, std::span<double> lengths) const {
    const double scale = scale_;
    if (family_ == Family::exponential || family_ == Family::weibull) {
        for (double& length : lengths) length = stream.exponential();
        const Power* const power = power_.get();
        for (double& length : lengths) length = scale * (power != nullptr ? (*power)(length) : length);
    } else if (family_ == Family::lognormal && scale > 0) {
        for (double& length : lengths) length = stream.normal();
        for (double& length : lengths) length = scale * std::exp(spread_ * length);
    } else {
        for (double& length : lengths) length = draw_other(stream);
    }
}

double Sampler::draw_other(Stream& stream) const {
    const std::vector<double>& p = law_->parameters;
    if (needs_inversion()) return distribution().age_at(stream.exponential());
    switch (family_) {
        case Family::fixed:
            return p[0];
        case Family::erlang: {
            if (p[0] > 8) return stream.gamma(p[0]) / p[1];
            double sum = 0;
            for (int phase = static_cast<int>(p[0]); phase > 0; --phase) sum += stream.exponential();
            return sum / p[1];
        }
        case Family::gamma:
            return stream.gamma(p[0]) * p[1];
        case Family::lognormal:
            return std::exp(p[0] + p[1] * stream.normal());
        case Family::normal:
            for (;;) {
                const double x = p[0] + p[1] * stream.normal();
                if (x > 0) return x;
            }
        case Family::dm:
        case Family::dn: {
            // Two ages share each squared score. DM takes either; DN favours the earlier.
            const double half = p[1] * std::abs(stream.normal()) / 2;
            const double root = half + std::sqrt(half * half + 1);
            const double ratio = root * root;
            const double late = family_ == Family::dm ? 0.5 : 1 / (1 + ratio);
            return stream.uniform() < late ? p[0] * ratio : p[0] / ratio;
        }
        case Family::phase_type:
            return walk_phases(stream);
        default:
            return std::numeric_limits<double>::infinity();
    }
}

double Sampler::walk_phases(Stream& stream) const {
    constexpr int kMostJumps = 1000;
    const std::vector<double>& p = law_->parameters;
    const std::size_t n = phase_count(*law_);
    const auto pick = [&](const double* weights, double total, std::size_t skipped) {
        double left = stream.uniform() * total;
        for (std::size_t phase = 0; phase < n; ++phase) {
            if (phase == skipped) continue;
            left -= weights[phase];
            if (left < 0) return phase;
        }
        return n;
    };
    std::size_t phase = n;
    while (phase == n) phase = pick(p.data(), 1, n);
    double age = 0;
    for (int jump = 0; phase < n; ++jump) {
        if (jump == kMostJumps) {
            // A chain with fast cycles could go on for hours: invert what is left of it.
            Law rest = *law_;
            for (std::size_t other = 0; other < n; ++other) rest.parameters[other] = other == phase ? 1 : 0;
            return age + Distribution(rest).age_at(stream.exponential());
        }
        const double* row = &p[n + phase * n];
        age -= stream.exponential() / row[phase];
        phase = pick(row, -row[phase], phase);
    }
    return age;
}

double Sampler::typical_rate(double reach) const {
    if (family_ == Family::never) return 0;
    const double level = distribution().cumulative_hazard(reach);
    return level < 1 ? level / reach : 1 / distribution().age_at(1);
}

double Sampler::memory_length() const {
    const auto [mean, variance] = distribution().moments();
    const double spread = variance / (mean * mean);
    return mean * (has_hazard() ? std::clamp(0.025 / spread, 1.0, 1e3) + spread : 10);
}

unsigned Sampler::draw_cost() const {
    if (needs_inversion()) return 12 * hazard_cost();
    if (!has_hazard() || family_ == Family::exponential) return 5;
    if (family_ == Family::phase_type) return 30 * static_cast<unsigned>(phase_count(*law_));
    if (family_ == Family::weibull) return 7;
    return family_ == Family::lognormal || family_ == Family::erlang ? 14 : 30;
}

unsigned Sampler::hazard_cost() const {
    if (!has_hazard() || family_ == Family::exponential) return 8;
    if (family_ != Family::phase_type) return family_ == Family::weibull ? 15 : 100;
    const auto n = static_cast<double>(phase_count(*law_));
    return static_cast<unsigned>(std::min(3000 + 10 * n * n * n, 1e8));
}

}  // namespace firerel::simulate
