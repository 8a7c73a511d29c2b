// The published families of kernels, which place the polynomial's zeros by formula (Almousa, 2022).
#pragma once

#include "runtime/cme/shape.h"

namespace qmod::cme {

inline constexpr int kLeastPublishedDegree = 10;  // below it, too few zeros lie on either side of the peak
inline constexpr int kMostSearchedDegree = 5000;  // a search costs O(degree^2) a step

Shape three_parameter_shape(int degree);
Shape six_parameter_shape(int degree);
Shape extrapolated_shape(int degree);

}  // namespace qmod::cme
