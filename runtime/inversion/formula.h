// The inversion of transforms of which nothing is known but a formula.
#pragma once

#include <span>

#include "runtime/base/ir/query.h"
#include "runtime/base/linalg/estimate.h"
#include "runtime/inversion/rhythms.h"

namespace qmod::inversion {

// What is inverted is h(t) exp(-c t), with c t at least this. Growth that is too slow to be detected then
// does no harm, and rounding errors grow by a mere factor e.
inline constexpr double kLeastDamping = 1;

// The function at each time. Its transform has no singularity right of the shift of `undamped`.
std::vector<Approximation> invert_formula(const FormulaValues& undamped, const Rhythms& rhythms,
                                          std::span<const Number> times, double tolerance,
                                          const ir::Method& method);

}  // namespace qmod::inversion
