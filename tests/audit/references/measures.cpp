// The arithmetic that joins atoms into measures, for the operations that the families use.
#include "tests/audit/references/references.h"

namespace qmod::audit {
namespace {

Estimate sum(const Estimate& a, const Estimate& b) { return {a.value + b.value, a.error + b.error}; }
Estimate negated(const Estimate& a) { return {-a.value, a.error}; }

Estimate product(const Estimate& a, const Estimate& b) {
  return {a.value * b.value, abs(a.value) * b.error + abs(b.value) * a.error + a.error * b.error};
}

Estimate reciprocal(const Estimate& a) {
  if (!(abs(a.value) > a.error)) return unknown();
  return {1 / a.value, a.error / (abs(a.value) * (abs(a.value) - a.error))};
}

Estimate evaluate(const ir::Measure& measure, const std::vector<Estimate>& atoms) {
  using Operation = ir::Measure::Operation;
  std::vector<Estimate> x;
  x.reserve(measure.operands.size());
  for (const ir::Measure& operand : measure.operands) x.push_back(evaluate(operand, atoms));
  switch (measure.operation) {
    case Operation::Constant:
      return {measure.constant, 0};
    case Operation::Atom:
      return atoms[measure.atom];
    case Operation::Add:
      return sum(x[0], x[1]);
    case Operation::Subtract:
      return sum(x[0], negated(x[1]));
    case Operation::Multiply:
      return product(x[0], x[1]);
    case Operation::Divide:
      return product(x[0], reciprocal(x[1]));
    case Operation::Negate:
      return negated(x[0]);
    case Operation::Variance:
      return isinf(x[0].value) ? x[0] : sum(x[0], negated(product(x[1], x[1])));
    case Operation::Power:
    case Operation::Min:
    case Operation::Max:
    case Operation::Abs:
    case Operation::Sqrt:
    case Operation::Exp:
    case Operation::Log:
    case Operation::Sin:
    case Operation::Cos:
      return unknown();
  }
  unreachable();
}

}  // namespace

References from_atoms(const ir::Query& query,
                      const std::function<Estimate(const ir::Row&, const ir::Atom&)>& value_of) {
  References references;
  for (const ir::Row& row : query.rows) {
    std::vector<Estimate> atoms;
    atoms.reserve(row.atoms.size());
    for (const ir::Atom& atom : row.atoms) atoms.push_back(value_of(row, atom));
    std::vector<Estimate>& cells = references.emplace_back();
    for (const ir::Measure& measure : row.measures) {
      const Estimate cell = evaluate(measure, atoms);
      cells.push_back(isnan(cell.value) || isnan(cell.error) ? unknown() : cell);
    }
  }
  return references;
}

}  // namespace qmod::audit
