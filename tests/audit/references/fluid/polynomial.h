// Polynomials with complex coefficients, at the working precision.
#pragma once

#include <stdexcept>
#include <vector>

#include "runtime/base/linalg/complex_number.h"
#include "runtime/base/linalg/matrix.h"

namespace qmod::audit {

using Complexes = std::vector<ComplexNumber>;
// The coefficients, from the constant one up. The last is not zero.
using Polynomial = Complexes;

// The eigenvector method does not apply, as where an eigenvalue is repeated.
struct Degenerate : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Within a factor sqrt(2) of the modulus, and cheaper.
inline Number size_of(const ComplexNumber& z) { return abs(z.re) + abs(z.im); }
inline bool is_zero(const ComplexNumber& z) { return z.re.is_zero() && z.im.is_zero(); }

ComplexNumber value_at(const Polynomial& p, const ComplexNumber& z);
Polynomial derivative(const Polynomial& p);

// By expansion in minors, so the matrix must be small.
Polynomial determinant(const Matrix<Polynomial>& matrix);

// All the roots, from one guess for each. Throws Degenerate if they do not settle.
Complexes roots(const Polynomial& p, const std::vector<Complex>& guesses);

}  // namespace qmod::audit
