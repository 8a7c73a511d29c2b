// Tells which formulas are alike. Each row of a curve has its own copies, and one evaluation serves them all.
#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "runtime/base/ir/formula.h"
#include "runtime/simulation/process.h"

namespace qmod::simulation {

class FormulaIndex {
 public:
  // Two formulas get one number only if they are built alike.
  int number_of(const ir::Formula& formula) {
    if (const auto found = seen_.find(formula); found != seen_.end()) return found->second;
    std::vector<int> operands;
    operands.reserve(formula->operands.size());
    for (const ir::Formula& operand : formula->operands) operands.push_back(number_of(operand));
    const Shape shape(formula->kind, operands, formula->constant.to_string(), formula->variable,
                      formula->table.get());
    return seen_[formula] = index_of(shapes_, shape).first;
  }

 private:
  using Shape = std::tuple<ir::Term::Kind, std::vector<int>, std::string, int, const void*>;
  std::map<ir::Formula, int> seen_;
  std::map<Shape, int> shapes_;
};

}  // namespace qmod::simulation
