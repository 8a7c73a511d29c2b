// A fluid that stands still for ever, once it meets a condition.
#pragma once

#include "runtime/base/ir/query.h"

namespace qmod::audit {

struct Frozen {
  ir::Model model;
  std::vector<ir::Piece> wins;  // the states in which it has met the atom's target, and not its rival
};

// A path meets a condition where that holds, and where it is about to enter levels at which it does.
Frozen frozen_at_targets(ir::Model model, const ir::Atom& atom);

}  // namespace qmod::audit
