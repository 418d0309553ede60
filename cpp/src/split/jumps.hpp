// What the actions of one date do to a split model's vector.
#pragma once

#include <span>

#include "firerel/control.hpp"
#include "split/readout.hpp"
#include "split/sparse_generator.hpp"
#include "split/split_model.hpp"

namespace firerel::split {

/// Each of the process's events has a Kronecker product as its block, with one small factor for each axis.
struct Jump {
    SparseRows map;      ///< Row: target cell. Column: source cell.
    SparseRows outputs;  ///< By output: what the jump adds to its integral.
};

/// For each output beyond the readout's: by event, what it adds when it happens, times its weight.
using Charges = std::vector<std::vector<double>>;

/// The process has the law `never`, and events from every state that has cells.
Jump make_jump(const SplitModel& split, const Readout& readout, ProcessId process, const Charges& charges,
               Control& control);

/// Appends the rates of the charges to the generator's outputs, and takes out the entries that are 0.
void add_charges(const SplitModel& split, const Charges& charges, SparseGenerator& generator);

}  // namespace firerel::split
