// An atom's value under a law that is known only roughly.
#pragma once

#include "runtime/sparse/outskirts.h"
#include "runtime/sparse/question.h"

namespace qmod::sparse {

struct Doubt {
  double missing = 0;   // mass that may be anywhere
  double rounding = 0;  // the relative error of each state's mass
};

struct Reading {
  Number value;
  Number rounding;
  double missing = 0;  // times the size of the function, it is the rest of the error
  double seen = 0;     // the function's greatest size so far
  Number centre;       // of a variance
};

// For an atom of the level, but not its integral.
Reading read(const ir::Atom& atom, const StateSpace& space, const Law& law, Doubt doubt);

// The part of the reading's error that more states would remove.
double truncation_of(const Reading& reading, const ir::Atom& atom, Outskirts& outskirts);

Approximation approximation_of(const Reading& reading, double truncation);

// How little mass should be missing, before the function's size is known.
double first_missing(const Asked& asked);

// Below this, masses underflow. A sum that still depends on the missing mass is taken to diverge.
inline constexpr double kLeastMissing = 1e-270;
[[noreturn]] void fail_to_converge(const ir::Atom& atom, const ir::Model& model);

int heaviest_state(const Law& law);

}  // namespace qmod::sparse
