// A fluid's atoms at fixed times, by inversion, and at times that are mixtures of exponential laws.
#include "tests/audit/references/fluid/atoms.h"
#include "tests/audit/references/fluid/bromwich.h"
#include "tests/audit/references/references.h"

namespace qmod::audit {
namespace {

// 57 digits: the inversion costs 9 of them, and the rest is for modes of very different sizes.
constexpr int kBits = 190;

bool has_transform(const ir::Row& row, const ir::Atom& atom) {
  using Kind = ir::Atom::Kind;
  return AtomTransforms::knows(row, atom) && atom.kind != Kind::LevelQuantile &&
         atom.kind != Kind::HitBefore && atom.kind != Kind::HitMoment && atom.time.value > 0 &&
         isfinite(atom.time.value);
}

// The rows differ only in their times, so the transforms of the first row's atoms serve for all.
References at_fixed_times(const ir::Query& query, double top_frequency) {
  const ir::Row& first = query.rows.front();
  std::vector<const ir::Atom*> atoms;
  std::vector<Number> times;
  for (const ir::Row& row : query.rows) {
    check(row.atoms.size() == first.atoms.size(), "all rows have the same atoms");
    for (std::size_t a = 0; a < row.atoms.size(); ++a) {
      if (!has_transform(first, first.atoms[a])) continue;
      atoms.push_back(&row.atoms[a]);
      times.push_back(row.atoms[a].time.value);
    }
  }
  const auto transforms = [&](const ComplexNumber& s) {
    AtomTransforms at_s(first, s);
    const std::size_t in_a_row = atoms.size() / query.rows.size();
    Complexes values(atoms.size());
    for (std::size_t i = 0; i < atoms.size(); ++i)
      values[i] = i < in_a_row ? at_s.of(*atoms[i]) : values[i - in_a_row];
    return values;
  };
  const std::vector<Estimate> values =
      atoms.empty() ? std::vector<Estimate>() : invert(transforms, times, top_frequency);
  return from_atoms(query, [&](const ir::Row& /*row*/, const ir::Atom& atom) {
    const auto found = std::ranges::find(atoms, &atom);
    return found == atoms.end() ? unknown() : values[found - atoms.begin()];
  });
}

// At an exponential time of rate r, a function with the transform F has the mean r F(r).
Number at_mixture(const ir::Row& row, const ir::Atom& atom) {
  const ir::Distribution& law = *atom.time.random;
  check(law.kind == ir::Distribution::Kind::PhaseType, "the random time is a mixture of exponential laws");
  Number mean;
  for (int i = 0; i < law.matrix.rows(); ++i) {
    const Number rate = -law.matrix(i, i);
    mean += law.alpha[i] * rate * AtomTransforms(row, rate).of(atom).re;
  }
  return mean;
}

// The error is the change from half the bits.
Estimate at_random_time(const ir::Row& row, const ir::Atom& atom) {
  if (!has_transform(row, atom)) return unknown();
  const Number rough = at_mixture(row, atom);
  const Number unit = Number::epsilon();
  const PrecisionScope precision(2 * kBits);
  const Number value = at_mixture(row, atom);
  return {value, abs(value - rough) + unit * (1 + abs(value))};
}

}  // namespace

Reference by_eigenvectors(double top_frequency) {
  return [=](const Question& question) {
    const ir::Query query = compile(question, kBits);
    const PrecisionScope precision(kBits);
    try {
      return question.times.front().starts_with('~') ? from_atoms(query, at_random_time)
                                                     : at_fixed_times(query, top_frequency);
    } catch (const Degenerate&) {
      return from_atoms(query, [](const ir::Row& /*row*/, const ir::Atom& /*atom*/) { return unknown(); });
    }
  };
}

}  // namespace qmod::audit
