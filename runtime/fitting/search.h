// The search among the likelihood's local maxima, in the units of units.h.
#pragma once

#include <span>
#include <vector>

#include "runtime/fitting/climb.h"

namespace qmod::fitting {

// Up to this many distinct durations, each has a Fourier sum of its own at little cost.
inline constexpr int kFewDurations = 16;

// A reduced trace, whose likelihood is cheap and has much the same local maxima: an excerpt of a long trace,
// with rounded durations if it has many.
std::vector<Observation> sketch(std::span<const Observation> intervals, const Trace& whole, int phases);

// Takes a few steps from each guess, and takes the better half on to local maxima. Returns those, best first.
std::vector<Climb> search(const Terrain& terrain, const std::vector<Arrivals>& guesses, int most_iterations);

}  // namespace qmod::fitting
