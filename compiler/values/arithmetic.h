// The operators, on values of every kind. Their failures have no place; the evaluator adds it.
#pragma once

#include "compiler/values/operator.h"
#include "compiler/values/value.h"

namespace qmod {

Value apply(Operator op, const Value& a, const Value& b);
Value negate(const Value& x);
Value logical_not(const Value& x);

// The value, marked as a truth if it is a single number.
Value as_truth(Value outcome);

// On two real numbers. NaN where there is no real result.
Number apply_real(Operator op, const Number& a, const Number& b);

Value matrix_inverse(const Value& square);
Value matrix_exponential(const Value& square);

[[noreturn]] void refuse_operands(Operator op, const Value& a, const Value& b, std::string hint = {});

}  // namespace qmod
