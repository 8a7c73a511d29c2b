// What the cost of a QBD's solves depends on. It is found without building or scanning dense blocks.
#pragma once

#include "runtime/regimes/layout.h"

namespace qmod::regimes {

struct Shape {
  struct Regime {
    double phases = 0;
    Stretch levels;
    double top_rate = 0;    // out of a state
    double level_rate = 0;  // at which the level moves, in a typical phase
  };
  std::vector<Regime> regimes;
  double start_level = 0;
  bool is_autonomous = true;  // the phases seem to change alike at all levels
};

Shape shape_of(const Layout& chain);
Shape shape_of(const ir::Model& qbd, const ir::Start* start);

// With the boundaries that the targets of an atom add.
Shape split_for(const Shape& shape, const ir::Atom& atom);
// The part of that which lies before the targets. A condition that is a formula leaves all of it.
Shape part_for(const Shape& whole, const ir::Atom& atom);

}  // namespace qmod::regimes
