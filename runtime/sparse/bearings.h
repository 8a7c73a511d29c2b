// Which way each variable drifts, far from where the mass was found.
//
// A window can look settled while the chain has another home far outside it, or none at all: a retry storm,
// or extinction. So each variable is held at a range of values in turn, the others settle, and its mean drift
// there should point back.
#pragma once

#include "runtime/sparse/window.h"

namespace qmod::sparse {

// One variable in one direction.
struct Bearing {
  int variable = 0;
  int direction = kUp;
  double edge = 0;            // of the window
  std::vector<double> traps;  // the values at which the drift does not point back, from near to far
  bool is_endless = false;    // the last trap is the farthest value tried, and the variable has no top
  bool escapes = false;       // and at every value beyond the edge the drift points away

  bool has_trap_outside() const { return !traps.empty() && direction * (traps.back() - edge) > 0; }
};

// Those that have traps. `centre` is a state with much mass.
std::vector<Bearing> bearings_of(const Window& window, int centre);

// The drift toward lower values when the variable is held at this one, as a share of its traffic both ways.
// The greater it is, the faster the chances fall there.
double pull_at(const StateSpace& space, int centre, int variable, double value);

}  // namespace qmod::sparse
