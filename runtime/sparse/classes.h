// The sets of states in which paths remain for ever.
#pragma once

#include "runtime/sparse/components.h"

namespace qmod::sparse {

struct Class {
  std::vector<int> states;  // those known; at least one is in the window
  bool is_closed = false;   // else it has moves to states that have not been looked at
};

// The closed classes of a complete space.
std::vector<Class> closed_classes(StateSpace& space);

// The classes as far as the window and its surroundings show. An open one may prove to be none, and then too
// much leaks from it for any result to be accepted. It adds a state of each class to the window.
std::vector<Class> apparent_classes(Window& window);

// Whether bounds show that no path from the box reaches a target.
bool is_out_of_reach(const events::Box& box, const StateSpace& space);

// A bound on the mean time from any state of a complete space to a target or one of these states. It is
// infinite if none was found.
double longest_mean_time(const StateSpace& space, std::span<const int> ends);

}  // namespace qmod::sparse
