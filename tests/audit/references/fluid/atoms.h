// The transforms of a fluid's atoms at one s.
#pragma once

#include <map>

#include "tests/audit/references/fluid/forward.h"

namespace qmod::audit {

// Atoms that stop the process at the same levels share one solution.
class AtomTransforms {
 public:
  AtomTransforms(const ir::Row& row, ComplexNumber s) : row_(row), spectrum_(std::move(s)) {}

  // False for a first return, a random start level and the quantile of a hitting time.
  static bool knows(const ir::Row& row, const ir::Atom& atom);

  const ComplexNumber& s() const { return spectrum_.s(); }
  // The transform of the atom as a function of time. For HitBefore that function is the chance of having
  // won the race by then, and for HitMoment it is P(hit > t). A quantile has none.
  ComplexNumber of(const ir::Atom& atom);
  // The transform of P(level <= x).
  ComplexNumber below(const Number& x) {
    return solution({}).expectation({.high = x, .coefficients = {{1}}});
  }

 private:
  struct Solved {
    ir::Model model;
    std::optional<ForwardSolution> solution;
  };

  const ForwardSolution& solution(const ir::Vector& stops);
  // The transform of the chance of having met the atom's target, and before its rival in a race.
  ComplexNumber stopped_mass(const ir::Atom& atom);
  ComplexNumber before_integration(const ir::Atom& atom);

  const ir::Row& row_;
  Spectrum spectrum_;
  std::map<ir::Vector, Solved> solved_;
};

}  // namespace qmod::audit
