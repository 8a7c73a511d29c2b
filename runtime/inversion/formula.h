// The inversion of transforms of which nothing is known but a formula.
#pragma once

#include <span>

#include "runtime/base/ir/query.h"
#include "runtime/base/linalg/estimate.h"
#include "runtime/inversion/formula_values.h"

namespace qmod::inversion {

// Oscillations with more cycles than this by the last time go unseen: at 4 terms a cycle, they are beyond
// the longest series.
inline constexpr double kMostCycles = 16000;
// What is inverted is h(t) exp(-c t), with c t at least this. Growth that is too slow to be detected then
// does no harm, and rounding errors grow by a mere factor e.
inline constexpr double kLeastDamping = 1;

// The function at each time. The formula has no singularity right of Re s = shift.
std::vector<Approximation> invert_formula(const Formula& formula, const Number& shift,
                                          std::span<const Number> times, double tolerance,
                                          const ir::Method& method);

}  // namespace qmod::inversion
