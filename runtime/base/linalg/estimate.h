// Values with error figures.
#pragma once

#include <algorithm>

#include "runtime/base/linalg/number.h"

namespace qmod {

// A value, and a figure for its error. Either may be infinite; neither is NaN.
struct Estimate {
  Number value;
  Number error;
};

// An estimate, with what it takes to decide whether computing it again could improve it.
struct Approximation {
  Number value;
  Number error;
  Number rounding;             // the part of the error that more bits would remove
  bool unsettled = false;      // the method is at its limit, and a smaller tolerance would not help
  double evaluations = 0;      // how many solves, or values of a transform, it took
  bool may_oscillate = false;  // the error allows for an oscillation in time that could not be ruled out
};

// The values that a quantity is known to keep within.
struct Range {
  Number low = -kInfinity;
  Number high = kInfinity;
};

// Keeps the value in its range, the error no larger than the range allows, and NaN out of both.
inline void confine(Approximation& result, const Range& range) {
  if (!isfinite(result.value) || isnan(result.error)) {
    result.value = 0;
    result.error = result.rounding = kInfinity;
  }
  result.value = std::clamp(result.value, range.low, range.high);
  result.error = std::min(result.error, std::max(result.value - range.low, range.high - result.value));
}

}  // namespace qmod
