// A step is as fast as its matrix can be read, so the matrix is kept small. A model has few distinct rates:
// an entry is one word, which holds its column and the number of its rate. Rows are interleaved in slices,
// the shorter ones padded with zeros, so that their sums overlap and their loops end together.
#include "integrate/row_stepper.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>

#include "firerel/error.hpp"
#include "model/hash.hpp"
#include "model/huge_pages.hpp"
#include "split/assemble.hpp"
#include "split/flows.hpp"

namespace firerel::integrate {
namespace {

constexpr std::size_t kSliceRows = 4;

/// Numbers rates. Once it knows very many, it gives each unknown one a new number every time.
class Rates {
public:
    explicit Rates(std::size_t entries)
        : shift_(64 - std::min(static_cast<unsigned>(std::bit_width(entries | 1)) + 2, kMostSlotBits)),
          slots_(std::size_t{1} << (64 - shift_)) {}

    std::size_t number(double rate) {
        if (rate == 0) return 0;
        std::size_t slot = (std::bit_cast<std::uint64_t>(rate) * kGoldenRatio) >> shift_;
        for (; slots_[slot] != 0; slot = (slot + 1) & (slots_.size() - 1)) {
            if (values[slots_[slot]] == rate) return slots_[slot];
        }
        if (values.size() < slots_.size() / 2) slots_[slot] = static_cast<std::uint16_t>(values.size());
        values.push_back(rate);
        return values.size() - 1;
    }

    std::vector<double> values{0};

private:
    static constexpr unsigned kMostSlotBits = 16;
    unsigned shift_;
    std::vector<std::uint16_t> slots_;
};

/// Where each slice's entries begin, and one past the last.
std::vector<std::size_t> slice_starts(split::Flows& flows, std::size_t cells, Control& control) {
    const std::size_t slices = (cells + kSliceRows - 1) / kSliceRows;
    std::vector<std::uint32_t> lengths = large_vector<std::uint32_t>(slices * kSliceRows);
    flows.all(nullptr, control, [&](std::size_t, std::size_t target, double) { ++lengths[target]; });
    std::vector<std::size_t> starts(slices + 1);
    for (std::size_t slice = 0; slice < slices; ++slice) {
        starts[slice + 1] = starts[slice] + kSliceRows * std::ranges::max(std::span(lengths).subspan(
                                                             slice * kSliceRows, kSliceRows));
    }
    return starts;
}

/// `Word` holds an entry, and its low `kRateBits` the number of the rate.
template <class Word, unsigned kRateBits>
class RowStepper final : public Stepper {
public:
    /// Null if the columns or the rates are too many for the word.
    static std::unique_ptr<Stepper> make(const split::SplitModel& split, const split::Readout& readout,
                                         StepWeights weights, split::Flows& flows,
                                         const std::vector<std::size_t>& starts, Control& control) {
        if (split.cells() > std::numeric_limits<Word>::max() >> kRateBits) return nullptr;
        auto stepper = std::make_unique<RowStepper>();
        stepper->starts_ = starts;
        stepper->carry_ = weights.carry;
        if (!stepper->fill(flows, split.cells(), weights, control)) return nullptr;
        stepper->outputs_ = split::assemble_outputs(split, readout, control);
        stepper->chunks_ = chunk_count(static_cast<double>(starts.back() + split.cells()), readout.size());
        return stepper;
    }

    std::size_t cells() const override { return keep_.size(); }
    std::size_t margin() const override { return 0; }
    std::size_t chunks() const override { return chunks_; }

    void step(std::size_t chunk, const double* x, double* y, double* outputs) const override {
        const std::size_t slices = starts_.size() - 1;
        const double* rates = rates_.data();
        for (std::size_t slice = share(slices, chunk), last = share(slices, chunk + 1); slice < last;
             ++slice) {
            std::array<double, kSliceRows> sums{};
            const Word* end = entries_.data() + starts_[slice + 1];
            for (const Word* entry = entries_.data() + starts_[slice]; entry != end; entry += kSliceRows) {
                for (std::size_t row = 0; row < kSliceRows; ++row)
                    sums[row] += rates[entry[row] & kLastRate] * x[entry[row] >> kRateBits];
            }
            const std::size_t first = slice * kSliceRows;
            for (std::size_t row = 0; row < kSliceRows; ++row) {
                if (first + row >= keep_.size()) break;
                const double product = keep_[first + row] * x[first + row] + sums[row];
                y[first + row] = carry_ == 0 ? product : product + carry_ * y[first + row];
            }
        }
        for (std::size_t output = 0; output < outputs_.rows(); ++output) {
            const std::size_t first = outputs_.first[output];
            const std::size_t count = outputs_.first[output + 1] - first;
            outputs[output] += read(first + share(count, chunk), first + share(count, chunk + 1), x);
        }
    }

private:
    static constexpr Word kLastRate = (Word{1} << kRateBits) - 1;

    bool fill(split::Flows& flows, std::size_t cells, StepWeights weights, Control& control) {
        control.demand(static_cast<double>(starts_.back() * sizeof(Word)), "The explicit matrix",
                       Remedy::simulation);
        entries_ = large_vector<Word>(starts_.back());
        keep_ = large_vector<double>(cells);
        std::vector<std::uint32_t> filled = large_vector<std::uint32_t>(cells);
        Rates rates(entries_.size());
        flows.all(keep_.data(), control, [&](std::size_t source, std::size_t target, double rate) {
            if (rates.values.size() > kLastRate) return;
            entries_[starts_[target / kSliceRows] + kSliceRows * filled[target]++ + target % kSliceRows] =
                static_cast<Word>(source << kRateBits | rates.number(rate));
            keep_[source] += rate;
        });
        rates_ = std::move(rates.values);
        for (double& rate : rates_) rate *= weights.scale;
        for (double& outflow : keep_) outflow = weights.identity - weights.scale * outflow;
        return rates_.size() <= kLastRate;
    }

    std::size_t share(std::size_t count, std::size_t chunk) const {
        return chunks_ == 1 ? count * chunk : count * chunk / chunks_;
    }

    double read(std::size_t first, std::size_t end, const double* x) const {
        const std::uint32_t* column = outputs_.column.data();
        const double* value = outputs_.value.data();
        std::array<double, 4> sums{};
        for (; first + sums.size() <= end; first += sums.size()) {
            for (std::size_t lane = 0; lane < sums.size(); ++lane)
                sums[lane] += value[first + lane] * x[column[first + lane]];
        }
        for (; first < end; ++first) sums[0] += value[first] * x[column[first]];
        return (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }

    std::vector<std::size_t> starts_;
    std::vector<Word> entries_;
    std::vector<double> rates_, keep_;
    double carry_ = 0;
    split::SparseRows outputs_;
    std::size_t chunks_ = 1;
};

}  // namespace

StepperCost row_stepper_cost(const split::SplitModel& split) {
    return {split::assembled_bytes(split), split.size().entries + 3 * split.size().cells};
}

std::unique_ptr<Stepper> make_row_stepper(const split::SplitModel& split, const split::Readout& readout,
                                          StepWeights weights, Control& control) {
    split::Flows flows(split);
    const std::vector<std::size_t> starts = slice_starts(flows, split.cells(), control);
    for (const auto make : {RowStepper<std::uint32_t, 8>::make, RowStepper<std::uint64_t, 32>::make}) {
        if (std::unique_ptr<Stepper> stepper = make(split, readout, weights, flows, starts, control))
            return stepper;
    }
    throw LimitError("The explicit matrix has over four billion rows or rates.", Remedy::simulation);
}

}  // namespace firerel::integrate
