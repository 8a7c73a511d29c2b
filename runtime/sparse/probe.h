// One variable held at a value, while the others settle.
#pragma once

#include "runtime/sparse/state_space.h"

namespace qmod::sparse {

// The held variable's moves, per unit of time, in one class in which the others may settle.
struct Tendency {
  double drift = 0;  // upward, as a share of the traffic in both directions
  double slope = 0;  // 2 drift / variance: how fast the logarithm of the chances would rise with the variable
  std::vector<double> state;  // the likeliest
};

struct Probe {
  // None if paths end there, or if the model makes no sense there; it need not, in states that it cannot
  // reach.
  std::vector<Tendency> tendencies;
  bool has_separate_phases = false;  // of a qbd: some never lead to others
};

// The others start as in the state `centre`. All of a qbd's phases are tried.
Probe probe(const StateSpace& space, int centre, int variable, double value);

}  // namespace qmod::sparse
