// Functions of a model's state, as plain data. runtime/base/events builds and evaluates them.
#pragma once

#include <memory>
#include <vector>

#include "runtime/base/linalg/matrix.h"
#include "runtime/base/linalg/number.h"

namespace qmod::ir {

struct Term;
// Formulas share their common parts, so a walk must remember what it has seen.
using Formula = std::shared_ptr<const Term>;

// NaN marks a state in which a formula has no value. It spreads through every operation, except that a factor
// of zero, a decided `and` or `or`, and the branch of a choice that is not taken all mask it.
struct Term {
  enum class Kind {
    Constant,
    Variable,
    // Of two operands. Comparisons and connectives give 1 or 0, and take any other number than 0 as true.
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Less,
    AtMost,
    Equal,
    And,
    Or,
    Entry,   // table[row, column], both counted from 1
    Choice,  // of three: condition, then, else
    // Of one.
    Floor,
    Exp,
    Log,
    Sin,
    Cos,
    Factorial,
  };
  Kind kind = Kind::Constant;
  std::vector<Formula> operands;
  Number constant;
  int variable = 0;  // an index into Chain::variables. In a qbd, 0 is the level and 1 the phase, from 1
  std::shared_ptr<const Matrix<Number>> table;
  int bits = working_bits();  // the precision of its constants, which decides what counts as rounding
};

}  // namespace qmod::ir
