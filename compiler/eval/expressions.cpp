// Each kind of expression, apart from names and calls.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "compiler/eval/evaluator.h"
#include "compiler/measures/symbolic.h"
#include "compiler/source/wording.h"
#include "compiler/syntax/number_run.h"
#include "compiler/values/arithmetic.h"
#include "compiler/values/convert.h"
#include "compiler/values/shapes.h"

namespace qmod {
namespace {

using ast::Expression;
using Kind = Expression::Kind;
using Direction = Concatenation::Direction;

bool is_bracketed_row(const Expression& expression);

// As in NumPy, [[1, 2], [3, 4]] and [[i, 1] for i in 1:2] list rows.
bool lists_rows(const Expression& expression) {
  if (expression.kind == Kind::Comprehension)
    return expression.labels.size() == 1 && is_bracketed_row(expression.operands[0]);
  return expression.operands.size() == 1 &&
         std::ranges::all_of(expression.operands[0].operands, is_bracketed_row);
}

bool is_bracketed_row(const Expression& expression) {
  if (expression.kind == Kind::Comprehension) return expression.labels.size() == 1 && !lists_rows(expression);
  return expression.kind == Kind::Matrix && expression.operands.size() == 1 &&
         expression.operands[0].operands[0].value.rows() == 1 && !lists_rows(expression);
}

bool is_plain_name(const Expression& expression) {
  return expression.kind == Kind::Name && expression.name != "end";
}

Value closure(const std::shared_ptr<const ast::Function>& syntax, const Scope& scope) {
  return {std::make_shared<const Function>(Function{syntax, scope, nullptr, {syntax, &syntax->signature}}),
          scope.depth() + 1};
}

}  // namespace

Value Evaluator::evaluate(const Expression& expression, const Scope& scope) {
  here_ = expression.place;
  spend(1);
  if (stack_top() < stack_floor_) guard_stack(here_);
  switch (expression.kind) {
    case Kind::Literal:
      return working_bits() == kDoubleBits ? expression.value : literal(expression);
    case Kind::Name:
      return look_up(expression, scope, false);
    case Kind::Chain:
      return chain(expression, scope);
    case Kind::Comparison:
      return comparison(expression, scope);
    case Kind::Range:
      return range(expression, scope);
    case Kind::Conditional:
      return conditional(expression, scope);
    case Kind::Call:
      return call(expression, scope);
    case Kind::Index:
      return subscript(expression, scope);
    case Kind::All:
      return {};
    case Kind::Matrix:
    case Kind::Row:
      return matrix(expression, scope);
    case Kind::Comprehension:
      return comprehension(expression, scope, 0);
    case Kind::Function:
      return closure(expression.function, scope);
    case Kind::Model:
      return workspace_.build_model(*this, *expression.model, scope);
    case Kind::Negate:
      return unary(negate, expression, scope);
    case Kind::Not:
      return unary(logical_not, expression, scope);
    case Kind::Transpose:
      return unary(transposed, expression, scope);
    case Kind::Field:
      return field(expression, scope);
  }
  unreachable();
}

// Decimals are read again, to be exact at the working precision.
Value Evaluator::literal(const Expression& expression) {
  if (expression.value.is(Value::Kind::Text)) return expression.value;
  const std::string_view text = workspace_.sources.text(expression.place);
  if (text.size() < 16 && text.find_first_not_of("0123456789") == std::string_view::npos)
    return expression.value;
  Matrix<Number> numbers = read_numbers(text, expression.place);
  if (expression.value.is(Value::Kind::Complex)) return ComplexNumber(0, numbers(0, 0));
  return numbers;
}

Value Evaluator::only_operand(const Expression& expression, const Scope& scope) {
  Value operand = evaluate(expression.operands[0], scope);
  here_ = expression.place;
  return operand;
}

Value Evaluator::unary(Value (*operation)(const Value&), const Expression& expression, const Scope& scope) {
  return operation(only_operand(expression, scope));
}

Value Evaluator::field(const Expression& expression, const Scope& scope) {
  const ast::Name& name = expression.labels[0];
  return read_field(only_operand(expression, scope), name.text, name.place, workspace_.extensions);
}

Value Evaluator::chain(const Expression& expression, const Scope& scope) {
  Value result = evaluate(expression.operands[0], scope);
  for (std::size_t i = 0; i < expression.operators.size(); ++i) {
    const Operator op = expression.operators[i];
    if ((op == Operator::And || op == Operator::Or) && result.is(Value::Kind::Number)) {
      if (result.number().is_zero() == (op == Operator::And)) return Value::truth(op == Operator::Or);
    }
    const Value right = evaluate(expression.operands[i + 1], scope);
    here_ =
        through(expression.place,
                i + 1 == expression.operators.size() ? expression.place : expression.operands[i + 1].place);
    result = apply(op, result, right);
    if (op == Operator::And || op == Operator::Or) result = as_truth(std::move(result));
  }
  return result;
}

Value Evaluator::comparison(const Expression& expression, const Scope& scope) {
  Value left = evaluate(expression.operands[0], scope);
  Value result;
  for (std::size_t i = 0; i < expression.operators.size(); ++i) {
    Value right = evaluate(expression.operands[i + 1], scope);
    here_ = expression.place;
    Value link = apply(expression.operators[i], left, right);
    result = i == 0 ? std::move(link) : apply(Operator::And, result, link);
    left = std::move(right);
  }
  return as_truth(std::move(result));
}

Value Evaluator::conditional(const Expression& expression, const Scope& scope) {
  const std::vector<Expression>& parts = expression.operands;
  const Value condition = evaluate(parts[0], scope);
  if (!condition.is(Value::Kind::Symbolic)) {
    return evaluate(parts[Reading{condition, parts[0].place, "the condition"}.condition() ? 1 : 2], scope);
  }
  const Value chosen = evaluate(parts[1], scope);
  const Value otherwise = evaluate(parts[2], scope);
  here_ = expression.place;
  return symbolic_choice(condition, chosen, otherwise);
}

Value Evaluator::range(const Expression& expression, const Scope& scope) {
  const auto part = [&](const Expression& operand, std::string_view role) {
    const Value value = evaluate(operand, scope);
    return Reading{value, operand.place, role}.finite();
  };
  const std::vector<Expression>& parts = expression.operands;
  const Number first = part(parts.front(), "the start of a range");
  const Number step = parts.size() == 3 ? part(parts[1], "the step of a range") : 1;
  const Number last = part(parts.back(), "the end of a range");
  if (step.is_zero()) Reading{step, parts[1].place, "the step of a range"}.refuse("positive or negative");
  here_ = expression.place;
  return make_range(first, step, last);
}

Value Evaluator::matrix(const Expression& expression, const Scope& scope) {
  const bool of_rows = expression.kind == Kind::Matrix && lists_rows(expression);
  Concatenation parts(expression.kind == Kind::Matrix ? Direction::Down : Direction::Across);
  for (const Expression& operand : (of_rows ? expression.operands[0] : expression).operands) {
    parts.add(evaluate(operand, scope), operand.place);
  }
  here_ = expression.place;
  return parts.finish();
}

Value Evaluator::comprehension(const Expression& expression, const Scope& scope, std::size_t variable) {
  const Expression& entry = expression.operands[0];
  const Expression& source = expression.operands[variable + 1];
  const bool innermost = variable + 1 == expression.labels.size();
  Concatenation parts(innermost && !lists_rows(expression) ? Direction::Across : Direction::Down);
  const Value values = evaluate(source, scope);
  for (const Number& value : Reading{values, source.place, "what `for` runs over"}.vector()) {
    const Scope inner = scope.with(expression.labels[variable].text, value);
    spend(1);
    parts.add(innermost ? evaluate(entry, inner) : comprehension(expression, inner, variable + 1),
              entry.place);
  }
  here_ = expression.place;
  return parts.finish();
}

Value Evaluator::subscript(const Expression& expression, const Scope& scope) {
  const Value subject = evaluate(expression.operands[0], scope);
  const std::size_t count = expression.operands.size() - 1;
  if (subject.is(Value::Kind::Record) && count == 1) {
    const Expression& key = expression.operands[1];
    const Value name = evaluate(key, scope);
    if (!name.is(Value::Kind::Text))
      Reading{name, key.place, "the index of a record"}.refuse("the name of a field, in quotes");
    return read_field(subject, name.text(), key.place, workspace_.extensions);
  }
  if (!is_array(subject))
    Reading{subject, expression.operands[0].place, "what is indexed"}.refuse("a vector or a matrix");
  if (count > 2 || (count == 1 && !subject.is_vector())) {
    fail("bad-index", expression.place,
         fmt::format("{} does not take {}", describe(subject), counted(count, "subscript")),
         "write v[i] for a vector; A[i, j], A[i, :] or A[:, j] for a matrix");
  }
  std::array<Value, 2> subscripts;
  std::array<Place, 2> places;
  for (std::size_t i = 0; i < count; ++i) {
    const Expression& operand = expression.operands[i + 1];
    const int last = count == 1 ? subject.rows() * subject.cols() : i == 0 ? subject.rows() : subject.cols();
    subscripts[i] = evaluate(operand, is_plain_name(operand) ? scope : scope.with("end", last));
    places[i] = operand.place;
  }
  here_ = expression.place;
  const std::span<const Value> given(subscripts.data(), count);
  if (subscripts[0].is(Value::Kind::Symbolic) || subscripts[1].is(Value::Kind::Symbolic))
    return symbolic_index(subject, given);
  spend(2);
  return index(subject, given, places);
}

}  // namespace qmod
