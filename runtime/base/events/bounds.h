// Interval arithmetic on formulas.
#pragma once

#include <span>
#include <vector>

#include "runtime/base/events/formulas.h"
#include "runtime/base/linalg/estimate.h"

namespace qmod::events {

// A range for each variable. Its ends may be infinite.
using Box = std::vector<Range>;

Box box_of(std::span<const ir::Variable> variables);

// For each formula, a range that holds every value it has in the box, up to rounding. States in which it has
// no value are left out. The range may be wider than need be, but where it is a single number, the formula is
// that constant. It works at the working precision, so that MPFR gives it room for huge values.
std::vector<Range> bounds(const Program& program, std::span<const Range> box);
Range bounds(const ir::Formula& formula, std::span<const Range> box);

}  // namespace qmod::events
