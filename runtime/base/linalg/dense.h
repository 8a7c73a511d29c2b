// Functions of a square matrix, at the working precision.
#pragma once

#include <optional>
#include <vector>

#include "runtime/base/linalg/complex_number.h"
#include "runtime/base/linalg/matrix.h"

namespace qmod {

// Nothing if the matrix is singular to the working precision.
std::optional<Matrix<Number>> inverse(const Matrix<Number>& a);
std::optional<Matrix<ComplexNumber>> inverse(const Matrix<ComplexNumber>& a);

Matrix<Number> exponential(const Matrix<Number>& a);
Matrix<ComplexNumber> exponential(const Matrix<ComplexNumber>& a);

// The sets of states that a Markov chain never leaves, each in rising order. Reads off-diagonal rates only.
std::vector<std::vector<int>> closed_classes(const Matrix<Number>& rates);

// The stationary vector of one closed class, zero outside it. Free of subtraction (GTH), so that
// every entry is accurate however small. Reads off-diagonal rates only.
std::vector<Number> stationary_vector(const Matrix<Number>& rates, const std::vector<int>& closed_class);

}  // namespace qmod
