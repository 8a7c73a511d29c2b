// The mean of a function h at a random time T, from its transform F:
//   E h(T) = (1 / 2 pi i) integral of F(s) E exp(s T) ds,
// clockwise along a contour in Re s > 0 around the poles of E exp(s T).
#pragma once

#include <optional>

#include "runtime/inversion/horizon.h"
#include "runtime/inversion/rules.h"

namespace qmod::inversion {

// The trapezoid rule on such a contour, or nothing if it would take more than `most_nodes`. The nodes grow
// as the square root of the phases of a phase-type time, and as the logarithm of the spread of its rates.
std::optional<Rule> contour_rule(const Horizon& horizon, double tolerance, double most_nodes);

}  // namespace qmod::inversion
