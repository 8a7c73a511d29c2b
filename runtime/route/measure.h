// Arithmetic on values with error figures.
#pragma once

#include "runtime/base/ir/query.h"
#include "runtime/base/linalg/estimate.h"

namespace qmod::route {

// The figure covers every result that the atoms' figures allow. Fails where the result is certainly
// undefined, as inf - inf is; where it only may be, the figure is infinite.
Estimate evaluate(const ir::Measure& measure, const std::vector<Estimate>& atoms, const ir::Column& column);

// Appends the indices of the atoms in a measure.
void collect_atoms(const ir::Measure& measure, std::vector<int>& atoms);

}  // namespace qmod::route
