#include "compiler/values/arithmetic.h"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/source/wording.h"
#include "compiler/values/budget.h"
#include "compiler/values/shapes.h"
#include "compiler/values/symbolic.h"
#include "runtime/base/linalg/dense.h"
#include "runtime/base/linalg/product.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

using Kind = Value::Kind;

bool is_power(Operator op) { return op == Operator::Power || op == Operator::EntryPower; }
bool is_nan(const ComplexNumber& z) { return isnan(z.re) || isnan(z.im); }

[[noreturn]] void refuse_undefined(std::string_view operation) {
  fail("not-a-number", {}, fmt::format("{} is not a number (NaN)", operation),
       "treat this case apart, with `if c then a else b`");
}

[[noreturn]] void refuse_undefined(Operator op, const Value& a, const Value& b) {
  refuse_undefined(fmt::format("{} {} {}", describe(a), spelling(op), describe(b)));
}

[[noreturn]] void refuse_sizes(Operator op, const Value& a, const Value& b, std::string hint) {
  fail("size-mismatch", {},
       fmt::format("the sizes do not fit: `{}` between {} and {}", spelling(op), describe(a), describe(b)),
       std::move(hint));
}

Value apply_complex(Operator op, const Value& a, const Value& b) {
  const ComplexNumber x = a.complex();
  const ComplexNumber y = b.complex();
  ComplexNumber result;
  switch (op) {
    case Operator::Add:
      result = x + y;
      break;
    case Operator::Subtract:
      result = x - y;
      break;
    case Operator::Multiply:
    case Operator::EntryMultiply:
      result = x * y;
      break;
    case Operator::Divide:
    case Operator::EntryDivide:
      result = x / y;
      break;
    case Operator::Power:
    case Operator::EntryPower:
      result = pow(x, y);
      break;
    case Operator::Equal:
    case Operator::Unequal:
      return holds(op, x == y ? 0 : 1) ? 1 : 0;
    case Operator::Min:
    case Operator::Max:
    case Operator::And:
    case Operator::Or:
    case Operator::In:
    case Operator::NotIn:
    case Operator::Less:
    case Operator::AtMost:
    case Operator::Greater:
    case Operator::AtLeast:
      refuse_operands(op, a, b, "complex numbers have no order; use abs, real or imag");
  }
  if (is_nan(result)) refuse_undefined(op, a, b);
  return result;
}

Value apply_scalar(Operator op, const Value& a, const Value& b) {
  if (a.is(Kind::Symbolic)) return a.symbolic().apply(op, a, b);
  if (b.is(Kind::Symbolic)) return b.symbolic().apply(op, a, b);
  if (a.is(Kind::Complex) || b.is(Kind::Complex)) return apply_complex(op, a, b);
  Number result = apply_real(op, a.number(), b.number());
  if (!isnan(result)) return result;
  if (!is_power(op)) refuse_undefined(op, a, b);
  return apply_complex(op, a, b);
}

// A scalar pairs with every entry, and a row with a column of its length. The result has the left shape.
Value entrywise(Operator op, const Value& a, const Value& b) {
  const bool alike = a.rows() == b.rows() && a.cols() == b.cols();
  const bool turned = a.is_vector() && a.rows() == b.cols() && a.cols() == b.rows();
  if (!a.is_scalar() && !b.is_scalar() && !alike && !turned) {
    refuse_sizes(op, a, b, "entrywise operations need equal sizes, or a scalar on one side");
  }
  const Value& shape = a.is_scalar() ? b : a;
  const std::size_t left = a.is_scalar() ? 0 : 1;
  const std::size_t right = b.is_scalar() ? 0 : 1;
  if (a.is_real() && b.is_real()) {
    Matrix<Number> result = new_matrix(shape.rows(), shape.cols());
    const auto x = a.entries();
    const auto y = b.entries();
    const auto z = result.entries();
    // Most entries of a generator are zero, and so is the result there.
    const bool keeps_zeros = apply_real(op, 0, 0).is_zero();
    std::size_t k = 0;
    for (; k < z.size(); ++k) {
      if (keeps_zeros && x[k * left].is_zero() && y[k * right].is_zero()) continue;
      if (isnan(z[k] = apply_real(op, x[k * left], y[k * right]))) break;
    }
    if (k == z.size()) return result;
    if (!is_power(op)) refuse_undefined(op, x[k * left], y[k * right]);
  }
  const Matrix<Value> x = a.cells();
  const Matrix<Value> y = b.cells();
  Matrix<Value> result(shape.rows(), shape.cols());
  for (std::size_t k = 0; k < result.entries().size(); ++k) {
    result.entries()[k] = apply_scalar(op, x.entries()[k * left], y.entries()[k * right]);
  }
  return result;
}

Matrix<ComplexNumber> as_complex(const Value& x) {
  if (x.is(Kind::ComplexMatrix)) return x.complex_matrix();
  return x.matrix().map([](const Number& entry) { return ComplexNumber(entry); });
}

template <class T>
Value defined(Matrix<T> result, std::string_view operation) {
  if (std::ranges::any_of(result.entries(), [](const T& x) { return is_nan(x); })) {
    refuse_undefined(fmt::format("with entries that are or become infinite, {}", operation));
  }
  return result;
}

Value matrix_product(const Value& a, const Value& b) {
  if (a.cols() != b.rows()) {
    if (b.rows() == 1 && b.cols() == a.cols() && !a.is_vector()) return matrix_product(a, flipped(b));
    if (a.cols() == 1 && a.rows() == b.rows() && !b.is_vector()) return matrix_product(flipped(a), b);
    refuse_sizes(
        Operator::Multiply, a, b,
        "`*` is the matrix product; write `.*` for entry by entry, or sum(a .* b) for a dot product");
  }
  reserve_matrix(a.rows(), b.cols());
  const double products = static_cast<double>(a.rows()) * a.cols() * b.cols();
  spend(products * kStepsPerProduct + kStepsPerEntry * a.cols() * (a.rows() + b.cols()));
  if (a.is_real() && b.is_real()) return defined(a.matrix() * b.matrix(), "this product");
  if (a.is_numeric() && b.is_numeric()) return defined(as_complex(a) * as_complex(b), "this product");
  spend(products * kStepsPerCell);
  const Matrix<Value> x = a.cells();
  const Matrix<Value> y = b.cells();
  Matrix<Value> result(x.rows(), y.cols());
  std::vector<Value> terms(x.cols());
  for (int i = 0; i < x.rows(); ++i) {
    for (int j = 0; j < y.cols(); ++j) {
      for (int k = 0; k < x.cols(); ++k) terms[k] = apply_scalar(Operator::Multiply, x(i, k), y(k, j));
      result(i, j) = fold(Operator::Add, terms);
    }
  }
  return result;
}

Value matrix_power(const Value& a, const Value& b) {
  const auto whole = b.is(Kind::Number) ? whole_value(b.number()) : std::nullopt;
  if (!whole || !a.is_numeric() || a.rows() != a.cols()) {
    refuse_operands(Operator::Power, a, b,
                    "`^` raises a square matrix to a whole power; write `.^` for entry by entry");
  }
  Value square = *whole < 0 ? matrix_inverse(a) : a;
  Value result = identity(a.rows());
  for (double rest = std::abs(whole->to_double()); rest > 0; rest = std::floor(rest / 2)) {
    if (std::fmod(rest, 2) == 1) result = matrix_product(result, square);
    if (rest > 1) square = matrix_product(square, square);
  }
  return result;
}

Value membership(const Value& x, const Value& set) {
  if (!set.is_real()) refuse_operands(Operator::In, x, set, "write a list of numbers after `in`");
  if (x.is(Kind::Symbolic)) return x.symbolic().membership(x, set.entries());
  if (!x.is_real()) refuse_operands(Operator::In, x, set);
  spend(kStepsPerTest * x.entries().size() * set.entries().size());
  return map_real(x, [&](const Number& entry) { return Number(is_member(entry, set.entries())); });
}

template <class T>
Value inverse_of(const Matrix<T>& square) {
  auto result = inverse(square);
  if (!result)
    fail("singular-matrix", {}, "this matrix is singular, so it has no inverse",
         "a generator is always singular; see stationary(Q)");
  return std::move(*result);
}

}  // namespace

void refuse_operands(Operator op, const Value& a, const Value& b, std::string hint) {
  if (hint.empty() && (a.is(Kind::Function) || b.is(Kind::Function)))
    hint = "call the function, with its arguments in parentheses";
  fail("wrong-operands", {},
       fmt::format("`{}` does not apply to {} and {}", spelling(op), describe(a), describe(b)),
       std::move(hint));
}

Number apply_real(Operator op, const Number& a, const Number& b) {
  switch (op) {
    case Operator::Add:
      return clean_sum(a, b);
    case Operator::Subtract:
      return clean_sum(a, -b);
    case Operator::Multiply:
    case Operator::EntryMultiply:
      return a * b;
    case Operator::Divide:
    case Operator::EntryDivide:
      return b.is_zero() ? a / Number() : a / b;  // zero has no sign here
    case Operator::Power:
    case Operator::EntryPower:
      return pow(a, a < 0 ? whole_value(b).value_or(b) : b);
    case Operator::Min:
      return a < b ? a : b;
    case Operator::Max:
      return a > b ? a : b;
    case Operator::And:
      return !a.is_zero() && !b.is_zero();
    case Operator::Or:
      return !a.is_zero() || !b.is_zero();
    case Operator::In:
    case Operator::NotIn:
      break;  // their right side is a set
    case Operator::Less:
    case Operator::AtMost:
    case Operator::Greater:
    case Operator::AtLeast:
    case Operator::Equal:
    case Operator::Unequal:
      return holds(op, order_of(a, b));
  }
  unreachable();
}

Value apply(Operator op, const Value& a, const Value& b) {
  if (op == Operator::In) return membership(a, b);
  if (op == Operator::NotIn) return logical_not(membership(a, b));
  if (a.is_scalar() && b.is_scalar()) return apply_scalar(op, a, b);
  if (a.is(Kind::Text) && b.is(Kind::Text) && (op == Operator::Equal || op == Operator::Unequal)) {
    return holds(op, a.text().compare(b.text())) ? 1 : 0;
  }
  if (!is_array(a) || !is_array(b)) refuse_operands(op, a, b);
  if (op == Operator::Multiply && a.is_matrix() && b.is_matrix()) return matrix_product(a, b);
  if (op == Operator::Power) return matrix_power(a, b);
  if (op != Operator::Divide || b.is_scalar()) return entrywise(op, a, b);
  if (a.is_scalar() || !b.is_numeric() || b.rows() != b.cols()) {
    refuse_operands(op, a, b, "write `./` to divide entry by entry, or inv(A) for the inverse");
  }
  return matrix_product(a, matrix_inverse(b));
}

Value negate(const Value& x) {
  if (x.is(Kind::Symbolic)) return x.symbolic().negate(x);
  if (!is_array(x)) refuse_operands(Operator::Subtract, 0, x);
  return apply(Operator::Subtract, 0, x);
}

Value logical_not(const Value& x) {
  if (x.is(Kind::Symbolic)) return x.symbolic().logical_not(x);
  return as_truth(apply(Operator::Equal, x, 0));
}

Value as_truth(Value outcome) {
  return outcome.is(Kind::Number) ? Value::truth(!outcome.number().is_zero()) : std::move(outcome);
}

Value matrix_inverse(const Value& square) {
  if (square.is_scalar()) return inverse_of(Matrix<ComplexNumber>(1, 1, {square.complex()}));
  reserve_matrix(square.rows(), square.rows());
  spend(kStepsPerElimination * std::pow(square.rows(), 3));
  return square.is_real() ? inverse_of(square.matrix()) : inverse_of(square.complex_matrix());
}

Value matrix_exponential(const Value& square) {
  constexpr double kTaylorProducts = 12;
  if (square.is_scalar()) return defined(Matrix<ComplexNumber>(1, 1, {exp(square.complex())}), "expm");
  reserve_matrix(square.rows(), square.rows());
  double largest = 1;  // each doubling of it takes one more squaring
  const auto note_size = [&largest](const auto& x) { largest = std::max(largest, abs(x).to_double()); };
  if (square.is_real()) {
    std::ranges::for_each(square.entries(), note_size);
  } else {
    std::ranges::for_each(square.complex_matrix().entries(), note_size);
  }
  if (std::isfinite(largest))
    spend((kTaylorProducts + std::log2(largest)) * kStepsPerProduct * std::pow(square.rows(), 3) / 2);
  return square.is_real() ? defined(exponential(square.matrix()), "expm")
                          : defined(exponential(square.complex_matrix()), "expm");
}

}  // namespace qmod
