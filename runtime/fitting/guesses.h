#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/fitting/arrivals.h"
#include "runtime/fitting/trace.h"

namespace qmod::fitting {

// Models to climb from, for intervals in the units of units.h. Each spreads its drifts over the data in
// another way; the first three do not depend on the seed.
std::vector<Arrivals> first_guesses(std::span<const Observation> intervals, int phases, int count,
                                    std::uint64_t seed);

}  // namespace qmod::fitting
