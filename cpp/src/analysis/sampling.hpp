// The two ways to sample a fault tree, and the choice between them by short trials: histories serve any
// model, and first failures serve static gates over independent components and small coupled parts.
#pragma once

#include <memory>
#include <optional>

#include "first/coupled.hpp"
#include "first/mean_time.hpp"

namespace firerel::analysis {

class Sampling {
public:
    /// The system must outlive it. The request's times are sorted and distinct, and it asks either for the
    /// MTTF or for results by time.
    Sampling(const System& system, NodeId target, Request request)
        : system_(&system), target_(target), request_(std::move(request)) {}

    /// Whether first failures serve, and all the target's components are independent.
    bool is_independent();

    /// The work that it would take to meet the request's rtol; infinite if that is beyond its effort.
    double forecast(Control& control);

    /// Well enough to see how much the target matters. It counts as converged if more work can improve it.
    Result run_roughly(Control& control);
    /// `rtol` may differ from the request's.
    Result run(double rtol, Control& control);

private:
    using Estimator =
        std::function<std::optional<simulate::Sampled>(const Request&, simulate::Slack, Control&)>;

    const first::Tree* tree();
    std::vector<Estimator> estimators_by_time(const first::Tree& tree, Control& control);
    std::vector<Estimator> estimators_of_mean_time(const first::Tree& tree, Control& control);
    void try_first_failures(Control& control);
    double history_forecast(Control& control);
    bool prefers_first_failures(Control& control);

    const System* system_;
    NodeId target_;
    Request request_;

    std::optional<std::optional<first::Tree>> tree_;  // Once it has been looked for.
    bool is_tried_ = false;
    std::unique_ptr<first::Plant> plant_;
    Estimator best_;  // Empty if first failures do not serve.
    simulate::Sampled trial_{{}, kInfinity};
    std::optional<double> history_forecast_;
};

}  // namespace firerel::analysis
