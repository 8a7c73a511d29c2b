// Known jumps are taken out of a transform, and put back into its inverse exactly.
#pragma once

#include "runtime/inversion/transform.h"

namespace qmod::inversion {

// The transform of what is left of each function.
Transform without_jumps(const Transform& transform);

void restore_jumps(const std::vector<Jump>& jumps, const Number& time, Approximation& result);

}  // namespace qmod::inversion
