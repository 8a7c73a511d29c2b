#pragma once

#include <string_view>

#include "runtime/base/support/check.h"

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
  switch (op) {
    case Operator::Add:
      return "+";
    case Operator::Subtract:
      return "-";
    case Operator::Multiply:
      return "*";
    case Operator::Divide:
      return "/";
    case Operator::Power:
      return "^";
    case Operator::EntryMultiply:
      return ".*";
    case Operator::EntryDivide:
      return "./";
    case Operator::EntryPower:
      return ".^";
    case Operator::Min:
      return "min";
    case Operator::Max:
      return "max";
    case Operator::And:
      return "and";
    case Operator::Or:
      return "or";
    case Operator::In:
      return "in";
    case Operator::NotIn:
      return "not in";
    case Operator::Less:
      return "<";
    case Operator::AtMost:
      return "<=";
    case Operator::Greater:
      return ">";
    case Operator::AtLeast:
      return ">=";
    case Operator::Equal:
      return "==";
    case Operator::Unequal:
      return "!=";
  }
  unreachable();
}

inline bool is_comparison(Operator op) {
  switch (op) {
    case Operator::Less:
    case Operator::AtMost:
    case Operator::Greater:
    case Operator::AtLeast:
    case Operator::Equal:
    case Operator::Unequal:
      return true;
    case Operator::Add:
    case Operator::Subtract:
    case Operator::Multiply:
    case Operator::Divide:
    case Operator::Power:
    case Operator::EntryMultiply:
    case Operator::EntryDivide:
    case Operator::EntryPower:
    case Operator::Min:
    case Operator::Max:
    case Operator::And:
    case Operator::Or:
    case Operator::In:
    case Operator::NotIn:
      return false;
  }
  unreachable();
}

// `order` is the sign of a - b.
inline bool holds(Operator comparison, int order) {
  switch (comparison) {
    case Operator::Less:
      return order < 0;
    case Operator::AtMost:
      return order <= 0;
    case Operator::Greater:
      return order > 0;
    case Operator::AtLeast:
      return order >= 0;
    case Operator::Equal:
      return order == 0;
    case Operator::Unequal:
      return order != 0;
    case Operator::Add:
    case Operator::Subtract:
    case Operator::Multiply:
    case Operator::Divide:
    case Operator::Power:
    case Operator::EntryMultiply:
    case Operator::EntryDivide:
    case Operator::EntryPower:
    case Operator::Min:
    case Operator::Max:
    case Operator::And:
    case Operator::Or:
    case Operator::In:
    case Operator::NotIn:
      break;
  }
  unreachable();
}

}  // namespace qmod
