// What the solver is asked: a process that is killed at rate s, and linear readings of the time it
// spends in each state. Such a reading is the Laplace transform at s of the same reading at time t.
#pragma once

#include <vector>

#include "runtime/base/ir/model.h"

namespace qmod::solver {

// What happens at a boundary, beyond the model's own rules. Each member is empty or has an entry a phase.
struct Port {
  ir::Vector start;           // mass that starts here
  std::vector<char> absorbs;  // paths that arrive in these phases end; those that start here do not
  ir::Vector drain;           // one more way for a path to end, weighed against the phase's other moves
};

// The levels are cut at `Problem::points`. Slot 2i is point i, and slot 2i + 1 lies strictly between
// it and the next point, or above it.
struct Term {
  enum class Kind {
    Occupancy,     // of (level - origin)^power, in slots `first` to `last`
    DensityAbove,  // just above point `first`
    DensityBelow,  // just below it
    Absorbed,      // at boundary `first`
    Drained,       // at boundary `first`
  };
  Kind kind = Kind::Occupancy;
  int first = 0;
  int last = 0;
  int weights = 0;  // the column of Problem::weights that the phases are summed with
  int power = 0;
  Number factor = 1;
};

using Reading = std::vector<Term>;  // their sum

// How far paths are followed through a regime.
enum class Reach {
  Discounted,  // until nearly all are killed
  Exact,       // all the way; in an infinite regime, which must be stable, until nearly all have turned
};

// Vectors by phase have the length of the largest level; a smaller level uses their first entries.
struct Problem {
  ir::Model model;
  std::vector<Port> ports;  // one for each boundary
  ir::Vector clock;         // phase i is killed at rate s clock[i] + leak[i]
  ir::Vector leak;
  Reach reach = Reach::Discounted;
  // Zero, or a few units of rounding, to find out how much rounding matters. At each place where a small
  // result is the difference of large numbers, the solver errs by this much in the direction that hurts.
  Number skew;
  Number origin;      // terms read powers of (level - origin)
  ir::Vector points;  // rising, and with every boundary among them
  Matrix<Number> weights;
  std::vector<Reading> readings;
};

}  // namespace qmod::solver
