#pragma once

#include <string_view>

namespace qmod {

// Min and Max are written as functions, and otherwise behave as the entrywise operators do.
enum class Operator {
  Add,
  Subtract,
  Multiply,
  Divide,
  Power,
  EntryMultiply,
  EntryDivide,
  EntryPower,
  Min,
  Max,
  And,
  Or,
  In,
  NotIn,
  Less,
  AtMost,
  Greater,
  AtLeast,
  Equal,
  Unequal,
};

inline std::string_view spelling(Operator op) {
  constexpr std::string_view kSpellings[] = {"+",   "-",  "*",  "/",      "^", ".*", "./", ".^", "min", "max",
                                             "and", "or", "in", "not in", "<", "<=", ">",  ">=", "==",  "!="};
  return kSpellings[static_cast<int>(op)];
}

inline bool is_comparison(Operator op) { return op >= Operator::Less; }

}  // namespace qmod
