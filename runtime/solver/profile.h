// Where the time is spent: rewards between the problem's points, and densities at them.
#pragma once

#include "runtime/solver/boundary_chain.h"

namespace qmod::solver {

template <class T>
struct Profile {
  Matrix<T> slots;  // a row of rewards for each slot, with levels counted from the origin
  // A row for each point and a column for each vector of weights.
  Matrix<T> density_above;
  Matrix<T> density_below;
};

template <class T>
Profile<T> read_profile(const Solve<T>& solve, const BoundaryFlows<T>& flows);

}  // namespace qmod::solver
