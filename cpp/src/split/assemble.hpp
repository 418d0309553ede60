// From Kronecker factors to an explicit matrix.
#pragma once

#include "firerel/control.hpp"
#include "split/readout.hpp"
#include "split/sparse_generator.hpp"
#include "split/split_model.hpp"

namespace firerel::split {

/// The bytes that `assemble` needs; infinite past what 32-bit indices can number.
double assembled_bytes(const SplitModel& split);

/// A row for each output of the readout.
SparseRows assemble_outputs(const SplitModel& split, const Readout& readout, Control& control);

SparseGenerator assemble(const SplitModel& split, const Readout& readout, Control& control);

}  // namespace firerel::split
