// Exponential tilting: the choice of the line Re z = tilt for the Fourier sum, and the spread of the amount
// under the tilted law.
//
// Along Re z = tilt the sum gives exp(tilt x) N(t, x), with an error in proportion to its peak. The saddle
// point is the tilt that puts x at that peak. K(tilt) below is the logarithm of an entry of exp(t A(tilt)).
#pragma once

#include <optional>

#include "runtime/fitting/trace.h"
#include "runtime/fitting/transform.h"

namespace qmod::fitting {

// Each of these aims `probe` where it needs. An entry is an index in a row-major matrix.

// A tilt at which K(tilt) - tilt x is within 1 of its minimum.
double saddle_point(Transform& probe, const Observation& point, int entry);

// The amount beyond which, upward (side = 1) or downward (side = -1), the tilted law has less than
// exp(-depth) of its mass, by Chernoff's bound. It holds for the given entry, or else for all.
double tail_start(Transform& probe, double tilt, double duration, int side, double depth,
                  std::optional<int> entry = {});

// The logarithm of the largest normal kernel, exp(-(x - mean)^2 / (2 variance)), over all ways to share
// the interval between the phases.
double log_best_path(const Arrivals& model, const Observation& point);

}  // namespace qmod::fitting
