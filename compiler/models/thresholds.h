#pragma once

#include <optional>
#include <vector>

#include "runtime/base/ir/formula.h"

namespace qmod {

// The levels at which the formula may jump, as functions of the other variables. Between them it does not
// depend on the level. Nothing, unless the level appears only in comparisons of straight lines, as in
// `x < 2` or `x / size >= limit[mode]`.
std::optional<std::vector<ir::Formula>> thresholds_of(const ir::Formula& formula, int level);

}  // namespace qmod
