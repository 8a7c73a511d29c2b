// The search among the likelihood's local maxima, in the units of units.h.
#pragma once

#include <span>
#include <vector>

#include "runtime/fitting/climb.h"

namespace qmod::fitting {

// Up to this many distinct durations, each has a Fourier sum of its own at little cost.
inline constexpr int kFewDurations = 16;

// A stand-in for the intervals whose likelihood is quick and has much the same hills: an excerpt of a long
// trace, with rounded durations if it has many.
std::vector<Observation> sketch(std::span<const Observation> intervals, const Trace& whole, int phases);

// All guesses climb a little, and the better half climb on to their tops. Returns those, highest first.
std::vector<Climb> search(const Terrain& terrain, const std::vector<Arrivals>& guesses, int most_iterations);

}  // namespace qmod::fitting
