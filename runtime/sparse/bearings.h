// Which way each variable drifts, far from where the mass was found.
//
// A window can look settled while the chain has another home far outside it, or none at all: a retry storm,
// or extinction. So each variable is held at a range of values in turn, the others settle, and its mean drift
// there should point back.
#pragma once

#include "runtime/sparse/window.h"

namespace qmod::sparse {

// A state around which the drift does not point back, or too weakly to make the chances add up.
using Trap = std::vector<double>;

// One variable in one direction.
struct Bearing {
  int variable = 0;
  int direction = kUp;
  double edge = 0;          // of the window
  std::vector<Trap> traps;  // from near to far
  bool is_endless = false;  // the variable has no top, and the last trap is as far out as can be told
  bool escapes = false;     // and at every value beyond the edge the drift points away
};

// Those that have traps. `centre` is a state with much mass.
std::vector<Bearing> bearings_of(const Window& window, int centre);

}  // namespace qmod::sparse
