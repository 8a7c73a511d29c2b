// Looks for a way in which a chain grows without bound in finite time.
#pragma once

#include <optional>

#include "runtime/simulation/state_space.h"

namespace qmod::simulation {

// A state that can be reached, and from which the chain runs away ever faster. Such a chain has exploded by
// any time t > 0 with a positive chance, which may be too small for any run to show. The search follows one
// path, so finding nothing proves nothing.
std::optional<State> find_runaway(const StateSpace& space);

[[noreturn]] void fail_by_explosion(Place place, const std::string& evidence);

}  // namespace qmod::simulation
