// Arithmetic on estimates that come from the same runs.
#pragma once

#include <optional>

#include "runtime/base/linalg/estimate.h"
#include "runtime/simulation/tally.h"

namespace qmod::simulation {

// The measure's atom k is the tally's atom first_atom + k. Nothing if the value is undefined, as 0 / 0 is.
std::optional<Estimate> estimate_measure(const ir::Measure& measure, int first_atom, const Tally& tally);

}  // namespace qmod::simulation
