// How to bring some atoms of a chain, or of a qbd with formulas, to the Laplace route.
#pragma once

#include <span>

#include "runtime/regimes/layout.h"

namespace qmod::regimes {

struct Plan {
  Layout layout;
  std::vector<ir::Atom> atoms;  // from in_pieces()
  double seconds = 0;
};

struct Task {
  const ir::Model& model;
  const ir::Start* start = nullptr;
  std::span<const ir::Atom* const> atoms;
  double tolerance = 0;
  double rival_seconds = kInfinity;
};

// Whether the Laplace route cannot take it as it is.
bool needs_plan(const Task& task);

// The cheapest that it finds. Throws Obstacle, TooDear, or the Failure of an event in a reachable state.
Plan plan_for(const Task& task);

// Throws Obstacle if a solve would not fit in memory.
double seconds_of_qbd(const Task& task);

}  // namespace qmod::regimes
