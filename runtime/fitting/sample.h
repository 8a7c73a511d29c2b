#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/fitting/arrivals.h"

namespace qmod::fitting {

inline constexpr double kMostSampledJumps = 1e9;

// The amounts of consecutive intervals, drawn exactly from the stationary process. Variances may be zero.
std::vector<double> sample(const Arrivals& model, std::span<const double> durations, std::uint64_t seed);

}  // namespace qmod::fitting
