// Solves a Problem at one s. docs/methods.md has the mathematics.
#pragma once

#include <functional>
#include <vector>

#include "runtime/base/linalg/complex_number.h"
#include "runtime/solver/problem.h"

namespace qmod::solver {

// The value of each reading. They are not finite if the working precision does not suffice.
// It may be called from several threads at once, at the precision at which it was made.
using Solver = std::function<std::vector<ComplexNumber>(const ComplexNumber& s)>;

// For any s with a positive real part.
Solver complex_solver(Problem problem);
// For real s, however large or small.
Solver real_solver(Problem problem);

// Discounted reach drops paths whose share is below this many units of rounding.
inline constexpr double kDroppedShare = 1e-3;

}  // namespace qmod::solver
