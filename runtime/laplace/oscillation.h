// How fast a model's measures can change in time. docs/methods.md gives the arguments in full.
//
// A measure oscillates for one of two reasons. In transport, mass that keeps together passes states that
// repeat: regimes, the cuts of an event, or phases in a row. In a loop, it comes round to the same states
// again.
#pragma once

#include "runtime/base/ir/query.h"
#include "runtime/inversion/transform.h"

namespace qmod::laplace {

struct Oscillation {
  std::function<double(double time, double decay)> cycles;  // as Transform::cycles
  inversion::Spectrum spectrum;                             // its witness is the function after the atoms
  std::vector<ir::Piece> witness;                           // empty if there is none
};

// For atoms that share their targets, at times up to `latest`.
Oscillation oscillation_of(const ir::Model& model, const ir::Start& start,
                           const std::vector<const ir::Atom*>& atoms, const Number& latest);

}  // namespace qmod::laplace
