// A chain or a QBD as a list of its states and moves.
#pragma once

#include "tests/audit/chain.h"

namespace qmod::audit {

struct StateList {
  // The states that the start can reach without a variable passing its entry of `tops`. Moves beyond are left
  // out. A variable without an entry keeps its own top.
  StateList(const ir::Row& row, const std::vector<long>& tops);

  // The formula's value in each state.
  ir::Vector values(const ir::Formula& formula) const;

  std::vector<ir::Vector>
      states;  // in rising order, so elimination is cheapest if the widest variable is first
  std::vector<Chain::Move> moves;
  ir::Vector start;          // a probability for each state
  std::optional<int> level;  // the variable that hit(b) means
};

}  // namespace qmod::audit
