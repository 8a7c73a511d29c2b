// A random start height is conditioned on lying in the buffer.
#pragma once

#include "runtime/base/ir/query.h"
#include "runtime/base/linalg/estimate.h"

namespace qmod::laplace {

// The chance of that. It is right to some units of the rounding of 1, and is at least one such unit.
Number chance_of_fitting(const ir::Distribution& height, const ir::Model& model);

// Dividing by a small chance magnifies what the solver's Taylor series leave out, which no perturbed solve
// shows. This adds it to the figures.
void allow_for_fitting(const ir::Distribution& height, const ir::Model& model,
                       std::vector<Approximation>& answers);

}  // namespace qmod::laplace
