// A stretch of one regime, seen from its two ends. Joining two gives a longer one, so a width w takes
// about log2(w) joins, and nothing ever grows with w.
//
// The classical matrices, at the rate of killing s, are the limits of these for an infinite width.
// - A fluid's Psi(s), the return to the starting level from above, is `back_below`. Its other blocks are the
//   finite-buffer matrices often written Lambda++, Psi-hat and Lambda-hat--.
// - For a QBD with the blocks F (up), L (local) and B (down), `back_below` is F G = R B. So with
//   U = L - sI + back_below, G = (-U)^-1 B and R = F (-U)^-1. Doubling is then cyclic reduction.
// Neither G nor R is ever formed, since a finite regime would need both of them, and their duals too.
#pragma once

#include <memory>

#include "runtime/solver/rewards.h"

namespace qmod::solver {

// A lane is a phase in which the level moves. A regime's lanes come in the order: only up, both ways, only
// down. Phases with variance, and all phases of a QBD, go both ways.
struct Lanes {
  int rising = 0;
  int both = 0;
  int falling = 0;

  int count() const { return rising + both + falling; }
  int upward() const { return rising + both; }     // the first ones: they enter below and leave above
  int downward() const { return both + falling; }  // the last ones: they enter above and leave below
};

// Where paths leave, by the end at which they came in: rows and columns are upward or downward lanes.
// A row weighs paths by probability for a lane that goes one way, by rate for a QBD, and by rate per
// unit of (variance x density / 2) with variance. An empty matrix is zero.
template <class T>
struct Exits {
  Matrix<T> back_below;
  Matrix<T> through_up;
  Matrix<T> back_above;
  Matrix<T> through_down;
};

// What paths do before they leave.
template <class T>
struct Interior {
  Number width;
  // A row for each upward lane, then each downward one. Levels count from the lower end.
  Matrix<T> rewards;

  // Kept only where the regime is read at inner points:
  std::shared_ptr<const Interior> lower;
  std::shared_ptr<const Interior> upper;
  Matrix<T> seam_from_below;  // visits to the level between the parts, by lane
  Matrix<T> seam_from_above;
  // Of a thin fluid layer: column (w terms + k) is the coefficient of (x / width)^k in the density at x,
  // summed with the problem's weights w.
  Matrix<T> density_series;
};

template <class T>
struct Segment {
  Exits<T> exits;
  std::shared_ptr<const Interior<T>> interior;
};

// The seam is the level at which two segments meet. This is what all the seams in a regime have in common.
template <class T>
struct Seam {
  const RewardLayout& layout;
  Lanes lanes;
  View<const T> local;    // a QBD's moves within a level; a fluid spends no time at one level
  View<const T> rewards;  // of a unit of time there
  bool keeps_parts = false;
};

template <class T>
Segment<T> join(const Segment<T>& lower, const Segment<T>& upper, const Seam<T>& seam);

}  // namespace qmod::solver
