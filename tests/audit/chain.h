// A QBD written out state by state, for the reference methods. They share no code with the solver.
#pragma once

#include "runtime/base/ir/query.h"

namespace qmod::audit {

struct Chain {
  struct State {
    long level;
    int phase;
  };
  struct Move {
    int from;
    int to;
    Number rate;
  };

  // The levels from `lowest` to `highest`; moves beyond them are left out.
  Chain(const ir::Model& model, long lowest, long highest);

  ir::Vector start_vector(const ir::Start& start) const;
  // The atom's function of the level and the phase, for each state.
  ir::Vector values(const ir::Atom& expectation) const;

  std::vector<State> states;
  std::vector<Move> moves;  // in the order of their states
};

// The law at `time`, by uniformization in doubles.
std::vector<double> uniformize(const Chain& chain, const ir::Vector& start, double time);
// The same in long doubles. It needs a working precision of more bits than they have.
ir::Vector uniformize_finely(const Chain& chain, const ir::Vector& start, const Number& time);

}  // namespace qmod::audit
