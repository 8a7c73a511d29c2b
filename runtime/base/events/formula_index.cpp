#include "runtime/base/events/formula_index.h"

namespace qmod::events {

int FormulaIndex::number_of(const ir::Formula& formula) {
  if (const auto found = seen_.find(formula); found != seen_.end()) return found->second;
  std::vector<int> parts;
  for (const ir::Formula& operand : formula->operands) parts.push_back(number_of(operand));
  if (formula->table) parts.push_back(number_of(formula->table));
  const bool is_constant = formula->kind == ir::Term::Kind::Constant;
  Shape shape(formula->kind, std::move(parts), is_constant ? formula->constant.to_string() : "",
              formula->variable);
  return seen_[formula] = shapes_.try_emplace(std::move(shape), shapes_.size()).first->second;
}

int FormulaIndex::number_of(const ir::Rates& table) {
  if (const auto found = seen_tables_.find(table); found != seen_tables_.end()) return found->second;
  std::pair contents(table->rows(), ir::Vector(table->entries().begin(), table->entries().end()));
  return seen_tables_[table] = tables_.try_emplace(std::move(contents), tables_.size()).first->second;
}

}  // namespace qmod::events
