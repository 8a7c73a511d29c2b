// The inversion of transforms of which nothing is known but a formula.
#pragma once

#include <span>

#include "runtime/base/ir/query.h"
#include "runtime/base/linalg/estimate.h"
#include "runtime/inversion/rhythms.h"

namespace qmod::inversion {

// What is inverted is h(t) exp(-c t), and c t is called the damping. It is at least this. Growth that is too
// slow to be detected then does no harm, and rounding errors grow by a mere factor e.
inline constexpr double kLeastDamping = 1;

// A series follows a rhythm (see rhythms.h) of up to this many cycles, which takes up to 100,000 terms.
// A faster one only adds its size to the figure.
inline constexpr int kMostCycles = 16000;

// The function at each time. Its transform has no singularity right of the shift of `undamped`.
std::vector<Approximation> invert_formula(const FormulaValues& undamped, const Rhythms& rhythms,
                                          std::span<const Number> times, double tolerance,
                                          const ir::Method& method);

}  // namespace qmod::inversion
