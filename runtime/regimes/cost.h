// A model of what the Laplace route takes for a whole batch of atoms.
#pragma once

#include <span>

#include "runtime/regimes/layout.h"

namespace qmod::regimes {

// What the cost depends on, of a QBD.
struct Shape {
  struct Regime {
    double phases = 0;
    double width = 0;
  };
  std::vector<Regime> regimes;
  double level_rate = 0;  // at which the level moves, in a typical phase
};

Shape shape_of(const Layout& chain);
Shape shape_of(const ir::Model& qbd);

// The atoms of chains must have their targets as conditions.
double seconds_for(const Shape& shape, std::span<const ir::Atom* const> atoms, double tolerance);
double bytes_for(const Shape& shape, double tolerance);

// The sizes beyond which any model takes more than these seconds.
Allowance allowance_for(double seconds, std::span<const ir::Atom* const> atoms, double tolerance);

}  // namespace qmod::regimes
