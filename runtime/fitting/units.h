// The units that a fit works in: the median duration is 1, and the amounts, less their mean rate, span 1.
#pragma once

#include <span>
#include <vector>

#include "runtime/fitting/arrivals.h"
#include "runtime/fitting/trace.h"

namespace qmod::fitting {

class Units {
 public:
  // Fails if all intervals have the same rate.
  explicit Units(std::span<const Observation> intervals);

  Observation inward(const Observation& interval) const;
  Arrivals inward(Arrivals model) const;
  Arrivals outward(Arrivals model) const;

  // Inside: the variance of rounding to the step between amounts, as counts are rounded to 1.
  double rounding_variance() const { return rounding_variance_; }

 private:
  double time_ = 1;
  double mean_rate_ = 0;
  double amount_ = 1;
  double rounding_variance_ = 0;
};

// What an observation says of the drift. A short interval is mostly noise, so it counts for less.
double apparent_drift(const Observation& inside);

}  // namespace qmod::fitting
