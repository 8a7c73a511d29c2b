// The chain of a path's visits to the boundaries. It is block tridiagonal, and is solved in one sweep
// up the levels and one back down.
#pragma once

#include "runtime/solver/ladder.h"

namespace qmod::solver {

template <class T>
struct BoundaryFlows {
  // A row by phase for each boundary.
  std::vector<Matrix<T>> visits;    // the time spent there, for a phase that stays
  std::vector<Matrix<T>> absorbed;  // empty where nothing is
  // For each regime.
  std::vector<std::shared_ptr<const Interior<T>>> interiors;
  std::vector<Matrix<T>> entering;  // a row, by the rows of Interior::rewards
};

template <class T>
BoundaryFlows<T> solve_boundaries(const Solve<T>& solve);

}  // namespace qmod::solver
