// What becomes of paths that go far up an infinite regime.
#pragma once

#include "runtime/base/ir/model.h"

namespace qmod::laplace {

// A closed class of the last regime's phases, in which the level has no pull downward.
struct Escape {
  std::vector<int> phases;
  ir::Vector stationary;
  Number drift;
  bool is_null = false;   // the mean drift is zero: paths return, but not in finite mean time
  bool is_rigid = false;  // a fluid with one drift and no variance: the level grows, and its spread does not
};

struct Tail {
  std::vector<Escape> escapes;  // none if the regime is stable
  bool is_doubtful = false;     // some drift is too near zero for doubles to tell its sign
  Number excursion;             // a bound on how far the level moves before the phases mix
};

Tail analyse_tail(const ir::Model& model);

}  // namespace qmod::laplace
