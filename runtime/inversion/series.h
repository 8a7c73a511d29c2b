// Sums a series (see terms.h) with as many terms as its requests need.
#pragma once

#include <span>

#include "runtime/inversion/terms.h"

namespace qmod::inversion {

// An oscillation shows in a sum's figure if it lies in the lower 70% of the terms.
inline constexpr double kTermsPerCycle = 1.4;

// What is known about oscillation at a series' first time. Frequencies count cycles up to that time.
struct Band {
  double least = 0;          // the series must look this far
  double enough = 0;         // Transform::cycles. Short of it, the witness must converge too
  double dead = kInfinity;   // nothing at all is left above it
  double decay = 0;          // "nothing" is exp(-decay) of a function's magnitude
  bool is_surveyed = false;  // the witness has been quiet up to the first time
};

std::vector<SeriesSum> sum_series(const Transform& transform, std::span<const Request> requests,
                                  const Damping& damping, const Band& band);

}  // namespace qmod::inversion
