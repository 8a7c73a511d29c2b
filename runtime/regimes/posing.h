// A chain's atoms, restated so that each is a formula of the state or has conditions for targets.
#pragma once

#include <span>

#include "runtime/regimes/runs.h"

namespace qmod::regimes {

struct Posed {
  ir::Chain chain;  // for a first return, it has one more variable than the model, which comes last
  State start;
  std::vector<ir::Atom> atoms;
};

Posed pose(const ir::Model& model, const ir::Start& start, std::span<const ir::Atom* const> atoms);

// Ends all events in the states where every atom's hit is decided, since nothing that follows matters.
// Returns false, and changes nothing, unless all atoms are of hits and their targets are few.
bool stop_at_targets(Posed& posed);

}  // namespace qmod::regimes
