#include "runtime/route/measure.h"

#include <fmt/format.h>

#include <algorithm>

namespace qmod::route {
namespace {

using Operation = ir::Measure::Operation;

// a b, where an exact zero outweighs an infinite figure.
Number times(const Number& a, const Number& b) { return a.is_zero() || b.is_zero() ? Number() : a * b; }

Estimate multiply(const Estimate& a, const Estimate& b) {
  const Number value = a.value * b.value;
  if (isinf(value)) return {value, a.error < abs(a.value) && b.error < abs(b.value) ? 0 : kInfinity};
  return {value, times(abs(a.value), b.error) + times(abs(b.value), a.error) + times(a.error, b.error)};
}

Estimate reciprocal(const Estimate& a) {
  const Number size = abs(a.value);
  if (a.error.is_zero()) return {1 / a.value, 0};
  if (a.error >= size) return {size.is_zero() ? 0 : 1 / a.value, kInfinity};
  return {1 / a.value, a.error / size / (size - a.error)};
}

Estimate divide(const Estimate& a, const Estimate& b) {
  Estimate result = multiply(a, reciprocal(b));
  if (!b.value.is_zero()) result.value = a.value / b.value;
  if (!b.error.is_zero() && b.error >= abs(b.value)) result.error = kInfinity;
  return result;
}

// For a function that is monotone on each side of `edge`, or defined only above it.
template <class Function>
Estimate through_ends(const Estimate& a, Function f, const Number& edge) {
  const bool straddles = abs(a.value - edge) < a.error;
  Estimate result{f(a.value), 0};
  if (isnan(result.value) && straddles) result.value = f(edge);
  if (a.error.is_zero()) return result;
  for (const Number& end : {a.value - a.error, a.value + a.error, straddles ? edge : a.value}) {
    const Number there = f(end);
    if (!isnan(there) && there != result.value)
      result.error = std::max(result.error, abs(there - result.value));
  }
  return result;
}

Estimate power(const Estimate& base, const Estimate& exponent) {
  Estimate result = through_ends(
      base, [&](const Number& x) { return pow(x, exponent.value); }, 0);
  if (exponent.error.is_zero()) return result;
  for (const Number& end : {exponent.value - exponent.error, exponent.value + exponent.error}) {
    const Estimate other = through_ends(
        base, [&](const Number& x) { return pow(x, end); }, 0);
    const Number reach = abs(other.value - result.value) + other.error;
    result.error = isnan(reach) ? kInfinity : std::max(result.error, reach);
  }
  return result;
}

Estimate variance(const Estimate& second_moment, const Estimate& mean) {
  if (isinf(second_moment.value)) return second_moment;
  const Estimate square = multiply(mean, mean);
  return {std::max(second_moment.value - square.value, Number()),
          second_moment.error + square.error + Number::epsilon() * square.value};
}

Estimate apply(Operation operation, const Estimate& a, const Estimate& b) {
  switch (operation) {
    case Operation::Add:
      return {a.value + b.value, a.error + b.error};
    case Operation::Subtract:
      return {a.value - b.value, a.error + b.error};
    case Operation::Multiply:
      return multiply(a, b);
    case Operation::Divide:
      return divide(a, b);
    case Operation::Power:
      return power(a, b);
    case Operation::Min:
      return {std::min(a.value, b.value), std::max(a.error, b.error)};
    case Operation::Max:
      return {std::max(a.value, b.value), std::max(a.error, b.error)};
    case Operation::Variance:
      return variance(a, b);
    case Operation::Negate:
      return {-a.value, a.error};
    case Operation::Abs:
      return {abs(a.value), a.error};
    case Operation::Sqrt:
      return through_ends(
          a, [](const Number& x) { return sqrt(x); }, 0);
    case Operation::Exp:
      return through_ends(
          a, [](const Number& x) { return exp(x); }, 0);
    case Operation::Log:
      return through_ends(
          a, [](const Number& x) { return log(x); }, 0);
    case Operation::Sin:
      return {sin(a.value), std::min<Number>(a.error, 2)};
    case Operation::Cos:
      return {cos(a.value), std::min<Number>(a.error, 2)};
    case Operation::Constant:
    case Operation::Atom:
      break;
  }
  unreachable();
}

Estimate combine(const ir::Measure& measure, const std::vector<Estimate>& atoms, const ir::Column& column) {
  const Estimate first = evaluate(measure.operands.front(), atoms, column);
  const bool is_unary = measure.operands.size() == 1;
  const Estimate second = is_unary ? Estimate() : evaluate(measure.operands.back(), atoms, column);
  Estimate result = apply(measure.operation, first, second);
  if (isnan(result.value)) {
    const auto in_doubt = [](const Estimate& x) { return !x.error.is_zero() && x.error >= abs(x.value); };
    if (in_doubt(first) || in_doubt(second)) return {0, kInfinity};
    fail("undefined-measure", column.place,
         fmt::format("`{}` has no value: its arithmetic is undefined on {}", column.name,
                     first.value.to_string() + (is_unary ? "" : " and " + second.value.to_string())),
         "ask for its parts in columns of their own, or leave out this row (an event may be impossible at t "
         "= 0)");
  }
  if (isnan(result.error)) result.error = kInfinity;
  // Rounding, of the operation and of a constant in it.
  if (isfinite(result.value)) result.error += Number::epsilon() * abs(result.value);
  return result;
}

}  // namespace

Estimate evaluate(const ir::Measure& measure, const std::vector<Estimate>& atoms, const ir::Column& column) {
  if (measure.operation == Operation::Constant) return {measure.constant, 0};
  Estimate result =
      measure.operation == Operation::Atom ? atoms[measure.atom] : combine(measure, atoms, column);
  if (measure.is_probability)
    result = {std::clamp<Number>(result.value, 0, 1), std::min<Number>(result.error, 1)};
  return result;
}

void collect_atoms(const ir::Measure& measure, std::vector<int>& atoms) {
  if (measure.operation == Operation::Atom) atoms.push_back(measure.atom);
  for (const ir::Measure& operand : measure.operands) collect_atoms(operand, atoms);
}

}  // namespace qmod::route
