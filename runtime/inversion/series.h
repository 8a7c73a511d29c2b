// The Fourier series of exp(-damping t) h(t) over one period, summed under a smooth window:
//   h(t) ~ (2 / period) Re sum_k c_k exp(s_k t) F(s_k),   s_k = damping + 2 pi i k / period.
// One set of points serves every function and every time in the first half of the period.
#pragma once

#include <span>

#include "runtime/inversion/transform.h"

namespace qmod::inversion {

struct SeriesPlan {
  // Exponents: later periods leak in with the factor exp(-aliasing), and at the last time rounding
  // errors grow by exp(growth). Less of either takes a longer period, and so more terms.
  double aliasing = 0;
  double growth = 0;
  double cycles = 0;     // of the fastest oscillation to look for, by the first time
  bool may_grow = true;  // whether to add terms until the tolerance is met
};

struct SeriesSum {
  Number value;
  Number truncation;
  Number aliasing;
  Number rounding;
  Number coarse_gap;  // how far the sum of the fewest terms lies outside its own figure
  int terms = 0;

  Number error() const { return truncation + aliasing + rounding; }
};

std::vector<SeriesSum> sum_series(const Transform& transform, std::span<const Request> requests,
                                  const SeriesPlan& plan);

}  // namespace qmod::inversion
