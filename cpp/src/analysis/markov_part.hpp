// A part solved by its split model, with the phases of each law chosen by their effect on the answer.
//
// A cheap *background* solve gives every law a rough fit. A *probe* solves again with one law's fit raised,
// and shows what that law's error does. Laws are raised, the most telling first, until the sum of their
// errors is allowed; then one solve has all the chosen fits. Its curves are corrected by the probes of still
// better fits, and those corrections, which are far larger than what they leave, give the error. Where it is
// cheap, a *joint probe* raises all fits at once, to show how their errors interact.
#pragma once

#include <map>
#include <memory>

#include "analysis/fits.hpp"
#include "analysis/part_solver.hpp"

namespace firerel::analysis {

class MarkovPart final : public PartSolver {
public:
    MarkovPart(std::shared_ptr<const Chain> chain, Mission mission, Effort effort, Fits fits);

    /// Chooses the background.
    Offer offer(Control& control) override;
    /// Whether that is too rough to be likely to meet rtol.
    bool is_rough() const;
    /// Solves it.
    void start(Control& control) override;

    const std::vector<Outcome>& outcomes() const override { return chain_->model().outcomes; }
    std::span<const std::vector<NodeId>> causes() const override { return chain_->model().causes; }
    std::span<const NodeId> last_failures() const override { return chain_->endings().last_failures; }
    ErrorKind error_kind() const override { return fits_.size() == 0 ? ErrorKind::exact : ErrorKind::fitted; }

    Curves sketch(std::span<const double> points, Control& control) const override;
    void fix_points(std::span<const double> points, Control& control) override;
    const Curves& best() const override { return best_; }
    Numbers error(const CurveEffect& effect, Control& control) override;
    double margin() const override;
    bool improve(const CurveEffect& effect, const Numbers& allowed, Control& control) override;
    std::optional<integrate::SpeedSlopes> speed_slopes(std::span<const double> worth,
                                                       Control& control) const override;
    void report(Result& result, Census& census) const override;

private:
    using Levels = Fits::Levels;

    std::pair<std::size_t, std::size_t> judges(std::size_t law, std::size_t level) const;
    bool can_afford(const Levels& levels, double share, const Control& control) const;
    bool can_probe(const Levels& background, std::size_t law, std::size_t level,
                   const Control& control) const;
    bool can_start_from(const Levels& background, const Control& control) const;
    Obstacle choose_background(Control& control);
    Obstacle obstacle_to_solving(const Levels& levels, const Control& control) const;

    /// A solve that is due, and where its curves go.
    struct Due {
        Levels levels;
        Curves* curves;
    };
    double tolerance() const;
    Solution solve(const Levels& levels, Control& control) const;
    void take_note(const Levels& levels, const Solution& solution);
    void solve_all(const std::vector<Due>& due, Control& control);
    /// Adds those probes of the chosen fit and its judges that are not known yet.
    void list_probes(std::size_t law, std::vector<Due>& due);
    const Curves& probe(std::size_t law, std::size_t level) const;
    void update_best(Control& control);

    Numbers sensitivity_to_laws(const CurveEffect& effect) const;
    Numbers fit_error(std::size_t law, const CurveEffect& effect, const Numbers& scale) const;
    Levels first_judges() const;
    bool can_probe_jointly(const Control& control) const;
    double unmeasured_interaction(bool is_probed) const;
    Numbers measured_interaction(const CurveEffect& effect) const;
    bool raise_fits(const CurveEffect& effect, const Numbers& allowed, Control& control);
    bool raise_background(Control& control);
    bool raise_all(Control& control);

    std::shared_ptr<const Chain> chain_;
    Mission mission_;
    Effort effort_;
    Fits fits_;
    std::vector<std::map<std::size_t, Curves>> probes_;  // By law and level.
    Levels background_, chosen_;
    Solution background_solution_;  // Until the points are fixed.
    std::span<const double> points_;
    Curves background_curves_, chosen_curves_, best_;
    std::optional<Curves> joint_correction_;  // What a solve with all fits raised adds to the probes' sum.
    double integration_error_ = 0;
    std::size_t equations_ = 0;
    std::size_t steps_ = 0;
    bool used_stiff_method_ = false;
};

}  // namespace firerel::analysis
