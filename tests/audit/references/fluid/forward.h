// The Laplace transform of a fluid's law, from its forward equations: a sum of modes in each regime, and a
// mass on each boundary, with coefficients that meet the boundary conditions.
#pragma once

#include "runtime/base/ir/query.h"
#include "tests/audit/references/fluid/modes.h"

namespace qmod::audit {

// The same process, with a boundary at this level.
ir::Model with_boundary(ir::Model model, const Number& level);
// The process stopped when it reaches this level.
ir::Model stopped_at(ir::Model model, const Number& level);

class ForwardSolution {
 public:
  // The start must lie on a boundary, and the model must outlive the solution. Throws Degenerate.
  ForwardSolution(const ir::Model& model, const ir::Start& start, Spectrum& spectrum);

  // The transforms of the piece's expectation, of the density (from above), and of a boundary's mass.
  ComplexNumber expectation(const ir::Piece& piece) const;
  ComplexNumber density(const Number& level) const;
  ComplexNumber mass(const Number& level) const;

 private:
  // A mode in one regime. It is 1 at the end from which it decays, its anchor, so that nothing overflows.
  struct Term {
    Mode mode;
    bool anchored_low = true;
    ComplexNumber at_far_end;
    int unknown = 0;  // the index of its coefficient
  };
  class Conditions;

  ComplexNumber height(const Term& term, std::size_t regime, const Number& level) const;
  ComplexNumber integral(const Term& term, std::size_t regime, const ir::Piece& piece) const;

  const ir::Model& model_;
  std::vector<std::vector<Term>> terms_;        // by regime
  std::vector<std::vector<int>> mass_unknown_;  // by boundary and phase; -1 where the phase does not stay
  Complexes unknowns_;
};

}  // namespace qmod::audit
