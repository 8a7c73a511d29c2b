// The probe for rounding: a second solve, of a problem that differs in its last bits.
#pragma once

#include "runtime/solver/problem.h"

namespace qmod::laplace {

// The problem with its inputs changed by up to `units` units of rounding, and with that much Problem::skew.
// Moves upward and weights all gain and moves downward all lose (the reverse for negative `units`), as that
// is what answers are most sensitive to. The other rates change at random, the same way on every run.
solver::Problem perturbed(solver::Problem problem, int units);

}  // namespace qmod::laplace
