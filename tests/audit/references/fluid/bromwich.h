// Inverts Laplace transforms in many digits, by the trapezoidal rule on the line Re s = g:
//   f(t) = exp(g t) / T Re sum over k >= 0 of w_k F(g + i pi k / T) exp(i pi k t / T),
// with the first term halved. The weights w_k fall smoothly from 1 to 0, so the sum converges geometrically
// wherever f is smooth, even if f jumps elsewhere. Talbot's contour and the method of Gaver and Stehfest
// would not do: a first-order fluid's transform grows to the left, and rhythms put poles near the axis.
#pragma once

#include <functional>

#include "runtime/base/linalg/estimate.h"
#include "tests/audit/references/fluid/polynomial.h"

namespace qmod::audit {

// The transforms of several functions at one s, at the working precision.
using Transforms = std::function<Complexes(const ComplexNumber& s)>;

// The value of function i at times[i]. The sums converge fastest if the times are within a quarter of the
// latest. The caller vouches that the functions hold no rhythm above `top_frequency`, in radians per unit of
// time, and that they grow no faster than t^4.
std::vector<Estimate> invert(const Transforms& transforms, const std::vector<Number>& times,
                             double top_frequency);

}  // namespace qmod::audit
