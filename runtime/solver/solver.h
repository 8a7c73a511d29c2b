// Solves a Problem at one s. docs/methods.md has the mathematics.
//
// network.h converts the model, ladder.h builds a segment (segment.h) for each regime by doubling,
// boundary_chain.h ties the segments together, and profile.h reads the levels inside them. segment.h says
// where the matrices G, R and Psi of matrix-analytic methods are found.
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
