// Builds the segment of a whole regime by doubling. The segments of width h, 2h, 4h, ... are the ladder's
// rungs.
#pragma once

#include "runtime/solver/network.h"

namespace qmod::solver {

// Thrown where the working precision cannot build a regime.
struct Breakdown {};

// One solve's view of the network.
template <class T>
struct Solve {
  const Network<T>& network;
  Matrix<T> weights;        // with this s's killing rates
  Matrix<T> level_rewards;  // of a unit of time at level 0, by phase
  double dropped_share;     // paths rarer than this, beside those killed, are not followed
};

// The segments of regime `first` and of as many after it as can share its doublings.
// That of an infinite regime is as wide as paths reach.
template <class T>
std::vector<Segment<T>> build_segments(const Solve<T>& solve, int first);

}  // namespace qmod::solver
