#include "tests/audit/references/fluid/atoms.h"

#include "tests/audit/references/fluid/frozen.h"

namespace qmod::audit {

using Kind = ir::Atom::Kind;

bool AtomTransforms::knows(const ir::Row& row, const ir::Atom& atom) {
  if (!row.start || row.start->height || atom.kind == Kind::HitQuantile) return false;
  if (atom.kind == Kind::HitBefore && !atom.rival_condition && atom.rival == row.start->level) return false;
  return atom.concerns_level() || atom.condition || atom.level != row.start->level;
}

const ForwardSolution& AtomTransforms::solution(const ir::Vector& stops) {
  Solved& solved = solved_[stops];
  if (solved.solution) return *solved.solution;
  solved.model = with_boundary(*row_.model, row_.start->level);
  for (const Number& level : stops) solved.model = stopped_at(std::move(solved.model), level);
  return solved.solution.emplace(solved.model, *row_.start, spectrum_);
}

ComplexNumber AtomTransforms::stopped_mass(const ir::Atom& atom) {
  if (!atom.condition && !atom.rival_condition) {
    const bool is_race = atom.kind == Kind::HitBefore;
    return solution(is_race ? ir::Vector{atom.level, atom.rival} : ir::Vector{atom.level}).mass(atom.level);
  }
  const Frozen frozen = frozen_at_targets(with_boundary(*row_.model, row_.start->level), atom);
  const ForwardSolution solved(frozen.model, *row_.start, spectrum_);
  ComplexNumber sum;
  for (const ir::Piece& piece : frozen.wins) sum += solved.expectation(piece);
  return sum;
}

ComplexNumber AtomTransforms::before_integration(const ir::Atom& atom) {
  switch (atom.kind) {
    case Kind::Expectation: {
      ComplexNumber sum;
      for (const ir::Piece& piece : atom.pieces) sum += solution({}).expectation(piece);
      return sum;
    }
    case Kind::LevelDensity:
      return solution({}).density(atom.level);
    case Kind::HitBy:
    case Kind::HitBefore:
      return stopped_mass(atom);
    case Kind::HitAfter:
    case Kind::HitMoment:
      return 1.0 / s() - stopped_mass(atom);
    case Kind::HitDensity:
      return s() * stopped_mass(atom);
    case Kind::LevelQuantile:
    case Kind::HitQuantile:
      break;
  }
  unreachable();
}

ComplexNumber AtomTransforms::of(const ir::Atom& atom) {
  return atom.integrated ? before_integration(atom) / s() : before_integration(atom);
}

}  // namespace qmod::audit
