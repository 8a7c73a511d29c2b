// Any function of a state that is made of variables, and arithmetic on such functions.
#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "compiler/measures/piecewise.h"
#include "compiler/values/operator.h"
#include "runtime/base/ir/model.h"

namespace qmod {

using Variables = std::vector<ir::Variable>;

struct StateFormula {
  StateFormula(const Number& value = 0);
  StateFormula(std::shared_ptr<const Variables> among, int index, bool is_whole);

  ir::Formula formula;
  std::shared_ptr<const Variables> variables;  // they tell one model from another; null for a number
  bool is_condition = false;                   // all its values are 0 or 1
  int size = 1;                                // of its tree, written out
  int depth = 1;
};

// `level` and `phase`.
const std::shared_ptr<const Variables>& variables_of_qbd();
StateFormula formula_of_qbd(const Piecewise& function);

StateFormula formula_operation(Operator op, const StateFormula& a, const StateFormula& b);
StateFormula formula_choice(const StateFormula& condition, const StateFormula& chosen,
                            const StateFormula& otherwise);
StateFormula formula_membership(const StateFormula& x, std::span<const Number> set);
// table[row, column], which has no value outside the table.
StateFormula formula_entry(const ir::Rates& table, const StateFormula& row, const StateFormula& column);
StateFormula formula_entry(const Matrix<StateFormula>& table, const StateFormula& row,
                           const StateFormula& column);
// The built-in function of one number that has this name.
StateFormula formula_function(std::string_view name, const StateFormula& x);

// Whether they are written alike. Either may be null.
bool same_formula(const ir::Formula& a, const ir::Formula& b);

// Fails unless the function is a number, or is of these variables.
void require_variables(const StateFormula& function, const Variables* variables);

}  // namespace qmod
