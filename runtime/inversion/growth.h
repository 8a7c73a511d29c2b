// Looks for singularities of a formula right of the imaginary axis. An inversion along a line on their left
// would give another function, and no sign of it.
#pragma once

#include "runtime/inversion/rhythms.h"

namespace qmod::inversion {

// Roughly by how much the real part of such a singularity exceeds the shift, or 0 if none is found that would
// spoil an inversion between these times.
double growth_rate(const FormulaValues& delayed, const Rhythms& rhythms, double first_time, double last_time);

}  // namespace qmod::inversion
