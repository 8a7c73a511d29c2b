// Gaussian elimination without subtraction (Grassmann, Taksar and Heyman), front by front.
//
// Removing a state leaves the chain as seen on the others. A pivot is the sum of the rates that are left in
// its row, so every result has a small relative error however stiff or nearly decomposable the chain is. A
// general sparse LU subtracts on the diagonal, and loses as many digits as the mean time to the end has.
#pragma once

#include "runtime/sparse/fronts.h"

namespace qmod::sparse {

// What `eliminate` is expected to cost. It is infinite if the factors are beyond the limit on memory.
double elimination_seconds(const EliminationPlan& plan);

// Whether the paths are so short that neither underflow nor overflow can have spoilt a solution in doubles.
bool is_safe_in_doubles(const Generator& generator, const Passage& passage);

std::unique_ptr<Passage> eliminate(const Generator& generator, const EliminationPlan& plan, Budget& budget);

}  // namespace qmod::sparse
