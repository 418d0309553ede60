// Importance sampling, for lives that are never repaired.
//
// Their hazards are multiplied by the job's `haste`, and a failure is scored with the likelihood ratio of the
// history up to it. Each such life is drawn once, so the ratio cannot grow with the length of a mission, as
// it would under repair.
#include <cmath>

#include "simulate/runner.hpp"

namespace firerel::simulate {

void Runner::prepare_haste() {
    shortenings_.clear();
    if (job_->haste == 1) return;
    shortenings_.assign(traits_.processes(), 1);
    first_lengths_.resize(traits_.processes());
    // These laws are powers of the age, so a greater hazard is only a shorter scale.
    for (const ProcessId process : traits_.may_hasten) {
        const Sampler& life = traits_.samplers[2 * std::size_t{process}];
        shortenings_[process] = life.age_at(1 / job_->haste) / life.age_at(1);
    }
}

/// The walker has failed. Also scores what the best haste is made of, as the cross-entropy method has it.
double Runner::likelihood_ratio(const Walker& walker) {
    double ended = 0;
    double exposure = 0;
    for (const ProcessId process : traits_.may_hasten) {
        const bool is_down = walker.clocks.is_down(process);
        ended += is_down ? 1 : 0;
        exposure += traits_.samplers[2 * std::size_t{process}].cumulative_hazard(
            is_down ? first_lengths_[process] : walker.clocks.age(process));
    }
    work_ += 8 * traits_.may_hasten.size();
    const double ratio = std::exp((job_->haste - 1) * exposure - ended * std::log(job_->haste));
    scores_.add(Quantity::failures, 0, ratio * ended);
    scores_.add(Quantity::duration, 0, ratio * exposure);
    return ratio;
}

}  // namespace firerel::simulate
