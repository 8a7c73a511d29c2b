// Finds, before any route runs, a negative rate or a broken step that lies near a chain's start.
#pragma once

#include "runtime/base/ir/model.h"

namespace qmod {

// Fails as events::Rules does in the first faulty state that a search from `start` meets. The search ends
// after `allowance` operations, and is skipped if the ranges of the variables prove that there is no fault.
// Returns the operations that it took.
double check_near_start(const ir::Chain& chain, const ir::Vector& start, double allowance);

}  // namespace qmod
