#include "renewal/cohorts.hpp"

#include <algorithm>
#include <span>

#include "model/infinity.hpp"

namespace firerel::renewal {
namespace {

constexpr double kSpent = 1e-13;  // Of the mass that is running: a cohort with less may be merged at will.

}  // namespace

Cohorts::Cohorts(const Law& law, double hiding, double age_limit)
    : law_(law),
      hiding_(hiding),
      age_limit_(age_limit),
      width_(half_width(law)),
      is_memoryless_(law.family == Family::exponential || law.family == Family::never) {}

double Cohorts::advance(double time, std::size_t first) {
    double ended = 0;
    for (Cohort& cohort : std::span(all).subspan(first)) {
        if (cohort.running == 0) continue;
        const double level = law_.cumulative_hazard(std::min(time - cohort.birth, age_limit_));
        const double own = cohort.running * (level < kInfinity ? -std::expm1(cohort.level - level) : 1);
        cohort.level = level;
        cohort.running -= own;
        cohort.hidden += hiding_ * own;
        ended += own;
    }
    return ended;
}

void Cohorts::merge(double time, double share) {
    if (all.size() < 2 || std::isfinite(age_limit_)) return;
    double running = 0;
    for (const Cohort& cohort : all) running += cohort.running;
    std::size_t kept = 0;
    for (std::size_t next = 1; next < all.size(); ++next) {
        Cohort& old = all[kept];
        const Cohort young = all[next];
        const double spread = young.birth - old.birth + (old.spread + young.spread) / 2;
        const bool is_spent = old.running <= kSpent * running;
        if (!is_memoryless_ && !is_spent && spread > share * std::min(time - young.birth, width_)) {
            all[++kept] = young;
            continue;
        }
        old.running += young.running;
        old.immune += young.immune;
        old.hidden += young.hidden;
        old.birth = is_spent || is_memoryless_
                        ? young.birth
                        : std::lerp(old.birth, young.birth, young.running / old.running);
        old.level = law_.cumulative_hazard(time - old.birth);
        old.spread = is_spent ? young.spread : spread;
    }
    all.resize(kept + 1);
}

}  // namespace firerel::renewal
