// Building formulas of the state, and evaluating them in one state at a time.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "runtime/base/ir/query.h"

namespace qmod::events {

inline constexpr int kLevelOfQbd = 0;
inline constexpr int kPhaseOfQbd = 1;

ir::Formula constant(const Number& value);
ir::Formula variable(int index);
// An operation on constants becomes a constant.
ir::Formula apply(ir::Term::Kind kind, std::vector<ir::Formula> operands);
ir::Formula entry(ir::Rates table, ir::Formula row, ir::Formula column);

// The sum of pieces that are in rising order, in a qbd's two variables.
ir::Formula formula_of(std::span<const ir::Piece> pieces);
ir::Formula formula_of(const ir::StateFunction& function);

// The value of a term that is no variable. Operands that it lacks are not read.
Number operate(const ir::Term& term, const Number& a, const Number& b, const Number& c);

// Some formulas as one list of steps, in which each shared part comes once, before its uses.
class Program {
 public:
  struct Step {
    const ir::Term* term = nullptr;
    std::array<int, 3> operands = {};  // earlier steps
  };

  explicit Program(std::vector<ir::Formula> formulas);

  const std::vector<Step>& steps() const { return steps_; }
  // The step that gives each formula.
  const std::vector<int>& results() const { return results_; }
  // Those that it reads, in rising order.
  std::vector<int> variables() const;
  int bits() const { return bits_; }

  // Each formula's value, at the precision of their constants. It is NaN where there is none.
  ir::Vector values(std::span<const Number> state) const;

 private:
  std::vector<ir::Formula> formulas_;
  std::vector<Step> steps_;
  std::vector<int> results_;
  int bits_ = kDoubleBits;
};

}  // namespace qmod::events
