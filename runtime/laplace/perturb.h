#pragma once

#include "runtime/solver/problem.h"

namespace qmod::laplace {

// The problem with its inputs changed by up to `units` units of rounding. Moves upward all gain and
// moves downward all lose (the reverse for negative `units`), as that is what answers are most
// sensitive to; the other rates change at random, the same way on every run.
solver::Problem perturbed(solver::Problem problem, double units);

}  // namespace qmod::laplace
