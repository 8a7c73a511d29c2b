// Gaussian elimination at the working precision. Both functions throw Degenerate if they run out of pivots.
#pragma once

#include "tests/audit/references/fluid/polynomial.h"

namespace qmod::audit {

// The x of A x = b, where `system` is [A, b]. Zeros cost little, so a banded system is cheap.
Complexes solve(Matrix<ComplexNumber> system);

// An x with A x = 0, where the rank of A is one less than its size.
Complexes null_vector(Matrix<ComplexNumber> a);

}  // namespace qmod::audit
