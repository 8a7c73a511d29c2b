#pragma once

#include "runtime/solver/scalar.h"

namespace qmod::solver {

// `chain` is [W, d]: the weights of moves between n states, and of leaving them for good. Replaces W by
// (D - W)^-1, where D holds the row sums of [W, d]. The diagonal of W cancels and is not read.
//
// Each pivot is the sum of what leaves a state (Grassmann, Taksar and Heyman), never a difference.
// So a small s is not lost beside large rates, and no pivoting is needed.
template <class T>
void invert_to_visits(View<T> chain);

}  // namespace qmod::solver
