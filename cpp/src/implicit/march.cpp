// Each window holds the error of every cell within a share of that cell's scale: its mass now, or a little
// later if that is more. Mass is never negative, so such an error changes a later output by no more than the
// same share of that output a little earlier or later. Tiny outputs thus keep their digits, unless they
// change steeply within a window; the march is then repeated with shorter ones.
#include "implicit/march.hpp"

#include <algorithm>

#include "implicit/window.hpp"

namespace firerel::implicit {
namespace {

constexpr double kLeastScale = 1e-120;
constexpr double kNegligible = 1e-100;  // Of the sum of an output's weights.
constexpr double kScaleMemory = 1e-4;   // Keeps a cell that passes through 0 from being held to nothing.
constexpr double kFirstLength = 4;
constexpr double kLookAhead = 1.0 / 32;  // Of the longest window allowed.
constexpr double kLeastTolerance = 3e-14;
constexpr double kSteep = 20;  // An output's change within a window that calls for shorter ones.
constexpr int kMaxPasses = 5;
constexpr int kMaxRetries = 5;
constexpr std::size_t kMaxWindows = 5000;

struct Stretch {
    double start = 0;
    Window window;
    Vector integral;        // Of the outputs, up to the start.
    Vector scale;           // Of the outputs.
    Vector scale_integral;  // Up to the start.
    double error = 0;       // Summed over the windows so far, with this one.
    double longest = 0;     // Likewise.
};

Vector output_magnitudes(const OrderedChain& chain, const Vector& x) {
    return Vector::NullaryExpr(static_cast<Index>(chain.outputs.rows()),
                               [&](Index output) { return row_magnitude(chain.outputs, output, x.data()); });
}

class Windows final : public integrate::Trajectory {
public:
    explicit Windows(const OrderedChain& chain)
        : rate_unit_(chain.rate_unit),
          negligible_(kNegligible * output_magnitudes(chain, Vector::Ones(chain.cells()))),
          initial_(Vector::NullaryExpr(negligible_.size(), [&](Index output) {
              return row_times(chain.outputs, output, chain.initial.data());
          })) {}

    void sample(double time, std::span<double> value, std::span<double> integral) const override {
        Vector now;
        Vector sum;
        time *= rate_unit_;
        outputs_at(time, now, sum);
        for (Index k = 0; k < now.size(); ++k) {
            value[k] = std::abs(now[k]) < negligible_[k] ? 0 : now[k];
            integral[k] = std::abs(sum[k]) < negligible_[k] ? 0 : sum[k] / rate_unit_;
        }
    }

    double relative_error() const override { return error; }

    const Stretch& stretch_at(double time) const {
        return *std::prev(std::partition_point(stretches.begin() + 1, stretches.end(),
                                               [&](const Stretch& each) { return each.start < time; }));
    }

    void outputs_at(double time, Vector& value, Vector& integral) const {
        if (time <= 0) {
            value = initial_;
            integral.setZero(value.size());
            return;
        }
        const Stretch& stretch = stretch_at(time);
        Vector state;
        Vector sum;
        stretch.window.reduced_at(time - stretch.start, state, sum);
        value = stretch.window.outputs * state;
        integral = stretch.integral + stretch.window.outputs * sum;
    }

    // The most by which an output or its integral lies below the scale of its errors.
    double steepness_at(double time) const {
        const Stretch& stretch = stretch_at(time);
        Vector value;
        Vector integral;
        outputs_at(time - stretch.longest, value, integral);
        const Vector scale = stretch.scale.cwiseMax(value.cwiseAbs());
        outputs_at(time, value, integral);
        if (!value.allFinite() || !integral.allFinite()) return kInfinity;
        double worst = 1;
        for (Index k = 0; k < value.size(); ++k) {
            if (negligible_[k] == 0) continue;
            const double summed = stretch.scale_integral[k] + (time - stretch.start) * stretch.scale[k];
            worst = std::max({worst, scale[k] / std::max(std::abs(value[k]), negligible_[k]),
                              summed / std::max(std::abs(integral[k]), negligible_[k])});
        }
        return worst;
    }

    std::vector<Stretch> stretches;
    double error = 0;

private:
    double rate_unit_;
    Vector negligible_, initial_;
};

class Marcher {
public:
    Marcher(const OrderedChain& chain, double held_bytes, Control& control)
        : chain_(chain),
          control_(control),
          held_bytes_(held_bytes),
          resolvent_(chain, held_bytes_, control),
          builder_(chain, resolvent_, control) {}

    // `longest` gives, by time, the longest window allowed before it. Null if the windows run out.
    std::unique_ptr<Windows> run(std::span<const double> times, std::span<const double> longest,
                                 double tolerance) {
        auto result = std::make_unique<Windows>(chain_);
        x_ = chain_.initial;
        scale_.setZero(x_.size());
        ahead_until_ = -1;
        length_ = kFirstLength;
        Stretch next;
        next.integral = next.scale_integral = Vector::Zero(static_cast<Index>(chain_.outputs.rows()));
        double bytes = 0;
        for (std::size_t coming = 0; coming < times.size();) {
            if (result->stretches.size() == kMaxWindows + 4 * times.size()) return nullptr;
            control_.poll(kStage);
            next.window = step(next.start, longest[coming], tolerance);
            const Window& window = next.window;
            if (!(window.error < 1)) return nullptr;
            next.scale = output_magnitudes(chain_, scale_);
            next.error += window.error;
            next.longest = std::max(next.longest, window.length);
            bytes += window.propagator.bytes() +
                     8.0 * static_cast<double>(window.outputs.size() + 3 * next.scale.size());
            control_.demand(held_bytes_ + 2 * bytes, "Solving the stiff chain", Remedy::simulation);
            result->stretches.push_back(next);

            Vector state;
            Vector sum;
            window.reduced_at(window.length, state, sum);
            next.integral += window.outputs * sum;
            next.scale_integral += window.length * next.scale;
            next.start += window.length;
            while (coming < times.size() && times[coming] <= next.start) ++coming;
        }
        return result;
    }

private:
    // Early on, cells that are still filling need only be right beside what they will hold by the next time.
    Vector least_scale(double time, double longest) {
        Vector least = x_.cwiseAbs().cwiseMax(kScaleMemory * scale_).cwiseMax(kLeastScale);
        const double ahead = kLookAhead * longest;
        if (length_ >= ahead * WindowBuilder::kShiftTimesLength) return least;
        if (time > ahead_until_) {
            ahead_ = least;
            resolvent_.start(1 / ahead, ahead_);
            ahead_until_ = time + ahead;
        }
        return least.cwiseMax(ahead_.cwiseAbs());
    }

    Window step(double time, double longest, double tolerance) {
        const Vector least = least_scale(time, longest);
        // A trace of mass keeps the basis from vanishing once the chain has emptied.
        if (x_.lpNorm<Eigen::Infinity>() < kLeastScale * kScaleMemory)
            x_.setConstant(kLeastScale * kScaleMemory);
        Window window;
        double length = std::min(length_, longest);
        for (int retry = 0;; ++retry) {
            scale_ = least;
            resolvent_.start(WindowBuilder::kShiftTimesLength / length, scale_);
            scale_ = scale_.cwiseAbs().cwiseMax(least);
            const double before = window.error;
            window = builder_.build(x_, scale_, length, tolerance);
            const bool at_noise = window.error < 1e-9 && window.error > before / 4;
            if (window.error <= 10 * tolerance || at_noise || retry == kMaxRetries) break;
            length /= 4;
        }
        if (!(window.error < 1)) return window;
        x_ = builder_.end_of(window, scale_);
        const double used = static_cast<double>(window.start.size()) / WindowBuilder::kMaxDimension;
        const double growth = window.length < length ? 1
                              : used <= 0.35         ? 8
                              : used <= 0.6          ? 4
                              : used <= 0.85         ? 2
                                                     : 1.3;
        length_ = window.length == longest ? std::max(length_, growth * longest) : growth * window.length;
        return window;
    }

    const OrderedChain& chain_;
    Control& control_;
    double held_bytes_;
    Resolvent resolvent_;
    WindowBuilder builder_;
    Vector x_, scale_, ahead_;
    double ahead_until_ = 0;
    double length_ = 0;  // For the next window.
};

}  // namespace

std::unique_ptr<integrate::Trajectory> march(const OrderedChain& chain, std::span<const double> times,
                                             double tolerance, Control& control) {
    const double bytes =
        chain.bytes + 8.0 * (WindowBuilder::kMaxDimension + 8) * static_cast<double>(chain.cells());
    control.demand(bytes, "Solving the stiff chain", Remedy::simulation);
    Marcher marcher(chain, bytes, control);
    std::vector<double> longest(times.begin(), times.end());
    for (double& length : longest) length /= 2;
    double step_tolerance = tolerance / 100;
    std::unique_ptr<Windows> best;
    for (int pass = 0; pass < kMaxPasses; ++pass) {
        step_tolerance = std::max(step_tolerance, kLeastTolerance);
        std::unique_ptr<Windows> windows = marcher.run(times, longest, step_tolerance);
        if (!windows) break;
        double tighten = 1;
        bool shortened = false;
        for (std::size_t k = times.size(); k-- > 0;) {
            control.poll(kStage);
            const Stretch& stretch = windows->stretch_at(times[k]);
            const double steepness = windows->steepness_at(times[k]);
            const double error = steepness * stretch.error;
            windows->error = std::max(windows->error, error);
            if (error > tolerance) {
                tighten = std::max(tighten, 4 * std::min(steepness, 1e3) * stretch.error / tolerance);
                if (steepness > kSteep) {
                    const double share = std::clamp(2 / std::log(steepness), 0.125, 0.5);
                    longest[k] = std::max(share * std::min(longest[k], stretch.longest), times[k] / 256);
                    shortened = true;
                }
            }
            if (k + 1 < times.size()) longest[k] = std::min(longest[k], longest[k + 1]);
        }
        const bool stalled = best && windows->error > best->error / 2 && windows->error < 1e-7;
        if (!best || windows->error < best->error) best = std::move(windows);
        if (best->error <= tolerance || stalled || (!shortened && step_tolerance == kLeastTolerance)) break;
        step_tolerance /= tighten;
    }
    return best;
}

}  // namespace firerel::implicit
