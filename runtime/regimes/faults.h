// Whether a chain's faults matter. A layout may hold states that cannot be reached, and those do not exist.
#pragma once

#include "runtime/regimes/layout.h"

namespace qmod::regimes {

// A faulty state that can be reached from the start, if there is one. Throws Obstacle if that takes too long
// to tell.
std::optional<State> reachable_fault(const Layout& layout);

}  // namespace qmod::regimes
