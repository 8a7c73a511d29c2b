// What every construction produces, and the kernel that it stands for.
#pragma once

#include "runtime/cme/double_double.h"
#include "runtime/cme/kernel.h"

namespace qmod::cme {

// The function exp(-t) |q(exp(i omega t))|^2. A polynomial q of degree n gives order 2 n + 1.
struct Shape {
  double omega = 1;
  DoubleDoubleVector q = {1};  // coefficients, from the constant up
};

// The shape scaled to mass 1 and mean 1, at the working precision. The polynomial is rounded to whole
// numbers and squared exactly, so that every precision sees one function, and a non-negative one.
Kernel to_kernel(const Shape& shape);

// The SCV to some ten digits, quickly enough for searches.
double approximate_scv(const Shape& shape);

}  // namespace qmod::cme
