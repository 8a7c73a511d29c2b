// The density matrices N(t, x) of a group of observations, from one Fourier sum:
//   N(t, x) = exp(-tilt x) (step / pi) Re sum' exp(t A(tilt + i m step)) exp(-i m step x),   m = 0, 1, ...
// with the first term halved. The sum is exact but for the copies of N that lie 2 pi / step away.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "runtime/fitting/trace.h"
#include "runtime/fitting/transform.h"

namespace qmod::fitting {

// The most numbers in one sum: its terms, times the square of the phases.
inline constexpr double kMostCoefficients = 1 << 22;

// One matrix: each entry is exp(log_scale) (value +- error).
struct Density {
  double log_scale = 0;
  std::span<const double> value;
  std::span<const double> error;
};

class DensityTable {
 public:
  // For points in rising order of duration. With `duration_nodes` > 1 the matrices are interpolated
  // between the shortest and the longest duration; else all durations are the same.
  DensityTable(std::span<const Observation> points, double tilt, int duration_nodes)
      : points_(points), tilt_(tilt), duration_nodes_(duration_nodes) {}

  // Calls `receive` for each point, with its index.
  void evaluate(Transform& transform, const std::function<void(int, const Density&)>& receive);

  // After evaluate(): adds the derivatives of the sum over the points of weights .* value, where `weigh`
  // is given a point's index and log_scale and fills in its weights.
  void differentiate(Transform& transform, const std::function<void(int, double, std::span<double>)>& weigh,
                     Derivatives& sum) const;

  // Roughly the most terms that one sum without tilt needs.
  static double terms_needed(const Arrivals& model, double duration);

 private:
  void choose_step(Transform& transform);
  bool covers(const Observation& point) const;
  double angle(const Observation& point) const;
  double log_scale(const Transform& transform, const Observation& point) const;

  std::span<const Observation> points_;
  double tilt_;
  int duration_nodes_;
  double centre_ = 0;
  double lowest_ = 0;  // the tilted law of x - centre t is negligible outside these two
  double highest_ = 0;
  double step_ = 0;
  double log_step_ = 0;  // of step / pi
  int terms_ = 0;
};

}  // namespace qmod::fitting
