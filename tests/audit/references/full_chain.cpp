// Atoms of a small finite QBD, from the exponential and the resolvent of its whole generator.
#include <algorithm>

#include "runtime/base/linalg/dense.h"
#include "runtime/base/linalg/product.h"
#include "tests/audit/chain.h"
#include "tests/audit/references/references.h"

namespace qmod::audit {
namespace {

using Kind = ir::Atom::Kind;
using Dense = Matrix<Number>;

// (s I - q)^-1
Dense resolvent(const Dense& q, const Number& s) {
  Dense shifted = q.map([](const Number& x) { return -x; });
  for (int i = 0; i < q.rows(); ++i) shifted(i, i) += s;
  return inverse(shifted).value();
}

Dense scaled(const Dense& a, const Number& factor) {
  return a.map([&](const Number& x) { return x * factor; });
}

// The chain with two more states, which take the arrivals at the atom's level and at its rival.
Dense generator(const Chain& chain, const ir::Atom& atom) {
  const int n = static_cast<int>(chain.states.size());
  const bool absorbs = atom.kind != Kind::Expectation;
  Dense q(n + 2, n + 2);
  for (const auto& [from, to, rate] : chain.moves) {
    const long level = chain.states[to].level;
    const bool arrives = absorbs && level != chain.states[from].level;
    const bool at_rival = arrives && atom.kind == Kind::HitBefore && atom.rival == level;
    q(from, arrives && atom.level == level ? n : at_rival ? n + 1 : to) += rate;
    q(from, from) -= rate;
  }
  return q;
}

// The transition matrix over the atom's time. s = 1e-60 stands for 0: far below any rate in the audit.
Dense transitions(const Dense& q, const ir::Time& time, const Number& tiny) {
  if (!time.random)
    return isinf(time.value) ? scaled(resolvent(q, tiny), tiny) : exponential(scaled(q, time.value));
  const ir::Distribution& law = *time.random;
  if (law.kind == ir::Distribution::Kind::Erlang) {
    const Dense stage = scaled(resolvent(q, law.order / law.mean), law.order / law.mean);
    Dense result = stage;
    for (int k = 1; k < law.order; ++k) result = result * stage;
    return result;
  }
  // An upper triangular matrix: the stages are passed in order.
  std::vector<Dense> time_in_stage;
  Dense result(q.rows(), q.rows());
  for (int j = 0; j < law.matrix.rows(); ++j) {
    Dense entering = scaled(Dense::identity(q.rows()), law.alpha[j]);
    for (int i = 0; i < j; ++i)
      multiply_add(entering.view(), time_in_stage[i], scaled(Dense::identity(q.rows()), law.matrix(i, j)));
    time_in_stage.push_back(entering * resolvent(q, -law.matrix(j, j)));
    Number exit;
    for (int k = 0; k < law.matrix.cols(); ++k) exit -= law.matrix(j, k);
    multiply_add(result.view(), time_in_stage[j], scaled(Dense::identity(q.rows()), exit));
  }
  return result;
}

Estimate value_of(const ir::Row& row, const ir::Atom& atom) {
  if (atom.kind == Kind::LevelQuantile || atom.kind == Kind::HitQuantile) return unknown();
  const ir::Vector& levels = row.model->levels;
  const Chain chain(*row.model, std::lround(levels.front().to_double()),
                    std::lround(levels.back().to_double()));
  const int n = static_cast<int>(chain.states.size());
  const Dense q = generator(chain, atom);
  ir::Vector masses = chain.start_vector(*row.start);
  masses.resize(n + 2);
  const Dense start(1, n + 2, masses);
  const bool counts_survivors = atom.kind == Kind::HitAfter || atom.kind == Kind::HitMoment;
  ir::Vector values =
      atom.kind == Kind::Expectation ? chain.values(atom) : ir::Vector(n, counts_survivors ? 1 : 0);
  values.resize(n + 2);
  if (atom.kind != Kind::Expectation && !counts_survivors) values[n] = 1;
  Dense reward(n + 2, 1, values);
  if (atom.kind == Kind::HitDensity) reward = q * reward;

  const Number tiny = Number::parse("1e-60");
  Number value;
  if (atom.kind == Kind::HitMoment) {
    const Dense waits = resolvent(q, tiny);
    const Number mean = (start * waits * reward)(0, 0);
    value = mean > 1e45 ? kInfinity : atom.order == 1 ? mean : 2 * (start * waits * waits * reward)(0, 0);
  } else if (atom.kind == Kind::HitBefore) {
    value = (start * transitions(q, {kInfinity}, tiny) * reward)(0, 0);
  } else if (atom.integrated) {
    // The integral of exp(Q t) is Q^-1 (exp(Q t) - I); the shift makes Q invertible.
    Dense killed = q;
    for (int i = 0; i < n + 2; ++i) killed(i, i) -= tiny;
    const Dense total = resolvent(q, tiny) * reward;
    value = (start * total)(0, 0);
    if (isfinite(atom.time.value)) value -= (start * transitions(killed, atom.time, tiny) * total)(0, 0);
    if (value > 1e45) value = kInfinity;
  } else {
    value = (start * transitions(q, atom.time, tiny) * reward)(0, 0);
  }
  return Estimate{value, isinf(value) ? 0 : 1e-30 * (1 + abs(value))};
}

}  // namespace

Reference by_full_chain() {
  return [](const Question& question) {
    // The resolvent at s = 1e-60 loses 200 bits, and 1e-30 of the result must be left.
    constexpr int kBits = 512;
    const ir::Query query = compile(question, kBits);
    const PrecisionScope precision(kBits);
    return from_atoms(query, value_of);
  };
}

}  // namespace qmod::audit
