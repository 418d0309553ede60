#include "integrate/stepper.hpp"

#include <algorithm>

#include "integrate/tile_stepper.hpp"
#include "split/assemble.hpp"

namespace firerel::integrate {
namespace {

constexpr double kSmallestMeanBlock = 12;

bool is_tiled(const split::SplitModel& split) {
    return split.size().cells >= kSmallestMeanBlock * std::max(split.size().blocks, 1.0);
}

/// Compressed rows.
class RowStepper final : public Stepper {
public:
    RowStepper(split::SparseGenerator generator, StepWeights weights)
        : generator_(std::move(generator)),
          keep_(std::move(generator_.outflow)),
          chunks_(chunk_count(static_cast<double>(generator_.inflow.value.size() + keep_.size()),
                              generator_.outputs.rows())) {
        for (double& value : generator_.inflow.value) value *= weights.scale;
        for (double& value : keep_) value = weights.identity - weights.scale * value;
    }

    std::size_t margin() const override { return 0; }
    std::size_t chunks() const override { return chunks_; }

    void step(std::size_t chunk, const double* x, double* y, double* outputs) const override {
        const split::SparseRows& inflow = generator_.inflow;
        for (std::size_t cell = share(keep_.size(), chunk), end = share(keep_.size(), chunk + 1); cell < end;
             ++cell) {
            y[cell] = keep_[cell] * x[cell] + dot(inflow, inflow.first[cell], inflow.first[cell + 1], x);
        }
        const split::SparseRows& readout = generator_.outputs;
        for (std::size_t output = 0; output < readout.rows(); ++output) {
            const std::size_t first = readout.first[output];
            const std::size_t count = readout.first[output + 1] - first;
            outputs[output] += dot(readout, first + share(count, chunk), first + share(count, chunk + 1), x);
        }
    }

private:
    std::size_t share(std::size_t count, std::size_t chunk) const {
        return chunks_ == 1 ? count * chunk : count * chunk / chunks_;
    }

    static double dot(const split::SparseRows& rows, std::size_t first, std::size_t end, const double* x) {
        const std::uint32_t* column = rows.column.data();
        const double* value = rows.value.data();
        double even = 0;
        double odd = 0;
        for (; first + 1 < end; first += 2) {
            even += value[first] * x[column[first]];
            odd += value[first + 1] * x[column[first + 1]];
        }
        return even + (first < end ? odd + value[first] * x[column[first]] : odd);
    }

    split::SparseGenerator generator_;
    std::vector<double> keep_;
    std::size_t chunks_;
};

}  // namespace

std::size_t chunk_count(double work, std::size_t outputs) {
    constexpr double kSmallestChunk = 4000;
    constexpr double kMostChunks = 256;
    const double count = std::min(work / (kSmallestChunk + 16 * static_cast<double>(outputs)), kMostChunks);
    return count < 4 ? 1 : static_cast<std::size_t>(count) / 4 * 4;
}

StepperCost stepper_cost(const split::SplitModel& split) {
    if (is_tiled(split)) return tile_stepper_cost(split);
    return {split::assembled_bytes(split), split.size().entries + 3 * split.size().cells};
}

std::unique_ptr<Stepper> make_stepper(const split::SplitModel& split, const split::Readout& readout,
                                      StepWeights weights, Control& control) {
    if (is_tiled(split)) return make_tile_stepper(split, readout, weights, control);
    return std::make_unique<RowStepper>(split::assemble(split, readout, control), weights);
}

}  // namespace firerel::integrate
