// A value that stands for something not yet known, as `level`, `hit(b)` and `P(...)` do in a query.
#pragma once

#include <span>
#include <string>

#include "compiler/values/operator.h"
#include "compiler/values/value.h"

namespace qmod {

// What the operators and the messages need of such a value. compiler/measures implements it.
// In each call, one of the operands is the value that holds this object.
class Symbolic {
 public:
  virtual ~Symbolic() = default;

  virtual Value apply(Operator op, const Value& a, const Value& b) const = 0;  // on two scalars
  virtual Value negate(const Value& x) const = 0;
  virtual Value logical_not(const Value& x) const = 0;
  virtual Value membership(const Value& x, std::span<const Number> set) const = 0;
  virtual std::string describe() const = 0;
};

}  // namespace qmod
