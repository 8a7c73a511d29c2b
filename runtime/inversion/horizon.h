// A horizon is a random time T with a matrix-exponential law: P(T > t) = alpha exp(A t) 1.
#pragma once

#include <functional>
#include <vector>

#include "runtime/base/linalg/complex_number.h"
#include "runtime/base/linalg/matrix.h"

namespace qmod::inversion {

struct Horizon {
  // E exp(s T), continued to all s but the eigenvalues of -A. With `perturbed`, the same computation on
  // inputs changed in their last bits. It is for one thread at a time.
  std::function<ComplexNumber(const ComplexNumber& s, bool perturbed)> generating_function;
  Number slowest;  // about the least real part of those eigenvalues, or below it
  Number fastest;  // no eigenvalue is larger in size
};

Horizon erlang_horizon(int order, const Number& mean);

// For n phases, a value costs O(n) if the matrix is a narrow band. Otherwise it costs O(n^2), after O(n^3)
// once if the matrix is not triangular.
Horizon matrix_horizon(const std::vector<Number>& alpha, const Matrix<Number>& matrix);

}  // namespace qmod::inversion
