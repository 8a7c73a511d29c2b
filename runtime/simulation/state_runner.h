// Runs of a discrete model, from jump to jump.
#pragma once

#include <memory>
#include <vector>

#include "runtime/simulation/process.h"
#include "runtime/simulation/state_space.h"

namespace qmod::simulation {

// A formula that the runs watch.
struct Watched {
  ir::Formula formula;
  Place place;
  bool is_return = false;  // of a target: where it holds at the start, it counts only after it has ceased to
};

struct Watchlist {
  std::vector<Watched> functions;
  std::vector<Watched> targets;
  Place place;  // for faults of the whole model
};

// It refers to both.
std::unique_ptr<Runner> state_runner(const StateSpace& space, const Watchlist& watchlist);

}  // namespace qmod::simulation
